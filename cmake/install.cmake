include(CMakePackageConfigHelpers)

set(glods_package_directory "${CMAKE_INSTALL_LIBDIR}/cmake/glods")
install(TARGETS glods EXPORT glods)
install(DIRECTORY cpp/include/glods TYPE INCLUDE)
install(FILES LICENSE NOTICE TYPE DOC)
install(DIRECTORY licenses TYPE DOC)
install(EXPORT glods NAMESPACE glods:: FILE glodsTargets.cmake DESTINATION "${glods_package_directory}")
install(FILES cmake/glodsConfig.cmake DESTINATION "${glods_package_directory}")
# A program for an earlier release compiles against this one, but its binary must be built again.
# So find_package takes any later version of the same major one, and the SOVERSION has the minor.
write_basic_package_version_file(glodsConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/glodsConfigVersion.cmake"
        DESTINATION "${glods_package_directory}")

# A C or Fortran program that links the static library needs the C++ runtime too.
if(NOT BUILD_SHARED_LIBS AND NOT MSVC)
  set(glods_runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
  list(FILTER glods_runtime INCLUDE REGEX "c\\+\\+|^m$")
  list(REMOVE_DUPLICATES glods_runtime)
  foreach(library IN LISTS glods_runtime)
    target_link_libraries(glods INTERFACE $<INSTALL_INTERFACE:$<$<NOT:$<LINK_LANGUAGE:CXX>>:${library}>>)
    string(APPEND glods_runtime_flags "-l${library} ")
  endforeach()
  string(APPEND glods_runtime_flags "-pthread")
endif()
# The file finds the prefix from its own place, unless that does not move with the prefix.
if(IS_ABSOLUTE "${CMAKE_INSTALL_LIBDIR}")
  set(glods_prefix "${CMAKE_INSTALL_PREFIX}")
else()
  file(RELATIVE_PATH glods_prefix "/prefix/${CMAKE_INSTALL_LIBDIR}/pkgconfig" "/prefix")
  string(PREPEND glods_prefix "\${pcfiledir}/")
endif()
# An absolute folder replaces what it is appended to.
cmake_path(APPEND glods_libdir "\${prefix}" "${CMAKE_INSTALL_LIBDIR}")
cmake_path(APPEND glods_includedir "\${prefix}" "${CMAKE_INSTALL_INCLUDEDIR}")
configure_file(cmake/glods.pc.in glods.pc @ONLY)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/glods.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
