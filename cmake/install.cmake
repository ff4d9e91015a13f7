include(CMakePackageConfigHelpers)

set(glods_package_directory "${CMAKE_INSTALL_LIBDIR}/cmake/glods")
install(TARGETS glods EXPORT glods)
install(DIRECTORY cpp/include/glods TYPE INCLUDE)
install(FILES LICENSE NOTICE TYPE DOC)
# The library has no dependency to find, so its exported target is the whole package file.
install(EXPORT glods NAMESPACE glods:: FILE glodsConfig.cmake DESTINATION "${glods_package_directory}")
write_basic_package_version_file(glodsConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/glodsConfigVersion.cmake"
        DESTINATION "${glods_package_directory}")
