/// \file
/// The whole public interface.
#pragma once

#include "glods/fits.hpp"
#include "glods/minimize.hpp"
#include "glods/network.hpp"
#include "glods/optimizer.hpp"
#include "glods/options.hpp"
#include "glods/result.hpp"
#include "glods/sequences.hpp"
#include "glods/studies.hpp"
