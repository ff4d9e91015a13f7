# Under pip, Eigen comes from the build requirement cmeel-eigen, which keeps its CMake files in
# site-packages/cmeel.prefix. Otherwise it is the system's.
if(GLODS_BUILD_PYTHON)
  find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
      "import sys; from importlib.metadata import distribution as d; sys.stdout.write(d('cmeel-eigen').locate_file('cmeel.prefix').as_posix())"
    OUTPUT_VARIABLE glods_cmeel_prefix
    ERROR_QUIET)
  list(PREPEND CMAKE_PREFIX_PATH ${glods_cmeel_prefix})
endif()

if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 QUIET NO_MODULE)
  if(NOT Eigen3_FOUND OR Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "glods needs the headers of Eigen 3.4 or later (Debian: libeigen3-dev). "
                        "Install them, or add their prefix to CMAKE_PREFIX_PATH.")
  endif()
endif()
