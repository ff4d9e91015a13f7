find_package(pybind11 3.0 CONFIG REQUIRED)

pybind11_add_module(_core MODULE NO_EXTRAS
                    earlier.cpp many.cpp module.cpp options.cpp result.cpp serial_loop.cpp storage.cpp
                    studies.cpp)
glods_use_internals(_core)
target_link_libraries(_core PRIVATE glods_whole)
install(TARGETS _core DESTINATION glods)
