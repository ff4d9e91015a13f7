include(CMakePackageConfigHelpers)

set(glods_package_directory "${CMAKE_INSTALL_LIBDIR}/cmake/glods")
install(TARGETS glods EXPORT glods)
install(DIRECTORY cpp/include/glods TYPE INCLUDE)
install(FILES LICENSE NOTICE TYPE DOC)
install(EXPORT glods NAMESPACE glods:: FILE glodsTargets.cmake DESTINATION "${glods_package_directory}")
install(FILES cmake/glodsConfig.cmake DESTINATION "${glods_package_directory}")
# A program for an earlier release compiles against this one, but its binary must be built again.
# So find_package takes any later version of the same major one, and the SOVERSION has the minor.
write_basic_package_version_file(glodsConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/glodsConfigVersion.cmake"
        DESTINATION "${glods_package_directory}")
