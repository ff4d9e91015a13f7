# JSON for Modern C++ reads the checkpoints. Under pip its headers come from the build requirement
# nlohmann-json, which has no CMake files. Otherwise they are the system's.
if(GLODS_BUILD_PYTHON)
  glods_prefer_pip_prefix(nlohmann-json nlohmann_json)
endif()

if(NOT TARGET nlohmann_json::nlohmann_json)
  find_package(nlohmann_json 3.9 QUIET NO_MODULE)
endif()
if(NOT TARGET nlohmann_json::nlohmann_json)
  find_path(glods_json_headers nlohmann/json.hpp NO_CACHE)
  if(NOT glods_json_headers)
    message(FATAL_ERROR "glods needs the headers of nlohmann/json 3.9 or later (Debian: "
                        "nlohmann-json3-dev). Install them, or add their prefix to CMAKE_PREFIX_PATH.")
  endif()
  add_library(nlohmann_json::nlohmann_json INTERFACE IMPORTED)
  target_include_directories(nlohmann_json::nlohmann_json INTERFACE "${glods_json_headers}")
endif()
