# The install rules, the CMake package and the Debian package.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# The installed program keeps to the PETSc that it was built with, without any module loaded.
file(RELATIVE_PATH bin_to_lib "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}")
set_target_properties(ltn ltn_library PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
if(BUILD_SHARED_LIBS)
  set_property(TARGET ltn APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
endif()

install(TARGETS ltn)
install(TARGETS ltn_library EXPORT ltn INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/ltn TYPE INCLUDE)

# The tools look for their package in ../share/ltn/python.
file(GLOB tools CONFIGURE_DEPENDS tools/ltn-*)
install(PROGRAMS ${tools} TYPE BIN)
install(DIRECTORY tools/ltn_tools DESTINATION share/ltn/python PATTERN __pycache__ EXCLUDE)
# Debian's Python looks here under /usr. For another prefix the user sets PYTHONPATH.
if(TARGET ltn_python)
  set(LTN_PYTHON_DESTINATION lib/python3/dist-packages CACHE STRING "Of the module, in the prefix")
  # A build of the target ltn alone can be installed too, without the module.
  install(TARGETS ltn_python DESTINATION ${LTN_PYTHON_DESTINATION}/ltn OPTIONAL)
  install(CODE "if(EXISTS \"$<TARGET_FILE:ltn_python>\")
    set(folder \"${LTN_PYTHON_DESTINATION}/ltn\")
    cmake_path(ABSOLUTE_PATH folder BASE_DIRECTORY \"\${CMAKE_INSTALL_PREFIX}\")
    set(files \"${python_files}\")
    file(INSTALL \${files} DESTINATION \"\${folder}\")
  endif()")
  if(BUILD_SHARED_LIBS)
    file(RELATIVE_PATH to_lib ${CMAKE_INSTALL_PREFIX}/${LTN_PYTHON_DESTINATION}/ltn
                              ${CMAKE_INSTALL_FULL_LIBDIR})
    set_property(TARGET ltn_python APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${to_lib}")
  endif()
endif()
install(DIRECTORY options meshes jobscripts DESTINATION share/ltn OPTIONAL USE_SOURCE_PERMISSIONS)
install(DIRECTORY docs TYPE DOC PATTERN __pycache__ EXCLUDE)
install(FILES README.md CHANGELOG.md CITATION.cff CONTRIBUTING.md TYPE DOC OPTIONAL)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/ltn)
configure_file(${CMAKE_CURRENT_LIST_DIR}/ltnConfig.cmake.in package/ltnConfig.cmake @ONLY)
write_basic_package_version_file(package/ltnConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT ltn NAMESPACE ltn:: FILE ltnTargets.cmake DESTINATION ${package_folder})
install(FILES ${PROJECT_BINARY_DIR}/package/ltnConfig.cmake
              ${PROJECT_BINARY_DIR}/package/ltnConfigVersion.cmake
              ${CMAKE_CURRENT_LIST_DIR}/dependencies.cmake
        DESTINATION ${package_folder})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The ltn project")
  set(CPACK_PACKAGE_DESCRIPTION "A parallel solver, its plotting and study tools, and its library.")
  set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS
      "openmpi-bin, python3, python3-h5py, python3-matplotlib, python3-numpy, python3-pil")
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gmsh, python3-meshio, python3-mpi4py, python3-scipy")
  # What a program that links the library needs.
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++, pkg-config, libslepc-real-dev, \
libhdf5-openmpi-dev, libmuparser-dev, libfmt-dev, libyaml-dev, libnetcdf-mpi-dev, libpugixml-dev, \
libsuitesparse-dev, \
zlib1g-dev")
  include(CPack)
endif()
