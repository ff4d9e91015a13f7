# Under pip, Eigen comes from the build requirement cmeel-eigen, which keeps its CMake files in
# site-packages/cmeel.prefix. Otherwise it is the system's.
if(GLODS_BUILD_PYTHON)
  find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
  glods_prefer_pip_prefix(cmeel-eigen cmeel.prefix)
endif()

if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 QUIET NO_MODULE)
  if(NOT Eigen3_FOUND OR Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "glods needs the headers of Eigen 3.4 or later (Debian: libeigen3-dev). "
                        "Install them, or add their prefix to CMAKE_PREFIX_PATH.")
  endif()
endif()
