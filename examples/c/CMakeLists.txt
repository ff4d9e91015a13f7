cmake_minimum_required(VERSION 3.21)
project(example LANGUAGES C)

find_package(glods 0.3 REQUIRED)

add_executable(example main.c)
set_target_properties(example PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_link_libraries(example PRIVATE glods::glods)
