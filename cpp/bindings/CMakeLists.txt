find_package(pybind11 3.0 CONFIG REQUIRED)

pybind11_add_module(_core MODULE NO_EXTRAS module.cpp options.cpp serial_loop.cpp)
glods_use_internals(_core)
target_link_libraries(_core PRIVATE glods::glods)
target_compile_definitions(_core PRIVATE GLODS_VERSION="${PROJECT_VERSION}")
install(TARGETS _core DESTINATION glods)
