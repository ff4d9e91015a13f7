/* Marks the names that a shared library exports. All others are hidden. */
#ifndef GLODS_EXPORT_H
#define GLODS_EXPORT_H

#if defined(GLODS_BUILDING_SHARED) && defined(_WIN32)
#define GLODS_EXPORT __declspec(dllexport)
#elif defined(GLODS_BUILDING_SHARED)
#define GLODS_EXPORT __attribute__((visibility("default")))
#else
#define GLODS_EXPORT
#endif

#endif
