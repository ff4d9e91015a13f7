#pragma once
#include <cstdlib>
#define KNOB(name, value) ([] { static const double v = std::getenv(#name) ? std::atof(std::getenv(#name)) : (value); return v; }())
#include <cstdio>
#define TRACE(...) if (KNOB(TRACEON, 0)) std::fprintf(stderr, __VA_ARGS__)
