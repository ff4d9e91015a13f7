cmake_minimum_required(VERSION 3.21)
project(glods VERSION 0.2.0 LANGUAGES CXX
        DESCRIPTION "Derivative-free optimisation that finds every local minimiser")

option(GLODS_BUILD_PYTHON "Build the Python extension module" OFF)
option(GLODS_BUILD_TESTS "Build the C++ tests" OFF)
option(GLODS_BUILD_BENCHMARKS "Build the C++ benchmarks" OFF)
option(GLODS_INSTALL "Install the library, its headers and its CMake package" ${PROJECT_IS_TOP_LEVEL})

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
endif()
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

include(GNUInstallDirs)
include(cmake/eigen.cmake)
include(cmake/json.cmake)

# What everything that sees the private headers must be compiled with.
function(glods_use_internals target)
  target_include_directories(${target} PRIVATE "${glods_SOURCE_DIR}/cpp/src")
  target_link_libraries(${target} PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
  target_compile_definitions(${target} PRIVATE EIGEN_MPL2_ONLY EIGEN_DONT_PARALLELIZE
                             GLODS_VERSION="${glods_VERSION}")
  if(MSVC)
    target_compile_options(${target} PRIVATE /utf-8 /bigobj /fp:precise)
  else()
    # A fused multiply-add would make the run depend on the processor.
    target_compile_options(${target} PRIVATE -ffp-contract=off -fno-math-errno)
  endif()
  # In a unity build, GCC takes the sources for headers, and warns of their private types.
  if(CMAKE_UNITY_BUILD AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    target_compile_options(${target} PRIVATE -Wno-subobject-linkage)
  endif()
endfunction()

file(GLOB_RECURSE glods_sources CONFIGURE_DEPENDS cpp/src/*.cpp)
add_library(glods ${glods_sources})
add_library(glods::glods ALIAS glods)
glods_use_internals(glods)
find_package(Threads REQUIRED)
target_link_libraries(glods PRIVATE Threads::Threads $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
target_compile_features(glods PUBLIC cxx_std_20)
target_include_directories(glods PUBLIC
  $<BUILD_INTERFACE:${glods_SOURCE_DIR}/cpp/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(glods PROPERTIES
  POSITION_INDEPENDENT_CODE ON
  WINDOWS_EXPORT_ALL_SYMBOLS ON
  UNITY_BUILD_BATCH_SIZE 24
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
if(NOT BUILD_SHARED_LIBS)
  set_target_properties(glods PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endif()

if(GLODS_INSTALL)
  include(cmake/install.cmake)
endif()
if(GLODS_BUILD_PYTHON)
  add_subdirectory(cpp/bindings)
endif()
if(GLODS_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
if(GLODS_BUILD_BENCHMARKS)
  add_subdirectory(bench/cpp)
endif()
