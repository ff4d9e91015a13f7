cmake_minimum_required(VERSION 3.21)
project(glods_example LANGUAGES CXX)

# Set GLODS_SOURCE to a checkout of glods to build it along, without installing it.
if(GLODS_SOURCE)
  add_subdirectory("${GLODS_SOURCE}" glods)
else()
  find_package(glods 0.1 REQUIRED)
endif()

add_executable(example main.cpp)
target_link_libraries(example PRIVATE glods::glods)
