cmake_minimum_required(VERSION 3.21)
# CMake needs C to find the threads library.
project(example LANGUAGES Fortran C)

find_package(glods 0.3 REQUIRED)

add_executable(example glods.f90 main.f90)
target_link_libraries(example PRIVATE glods::glods)
