# Turns PETSC_DIR, PETSC_ARCH and SLEPC_DIR, from CMake or else the environment, into
# ltn_pkg_config_path. Without them, pkg-config's own search applies.

foreach(name PETSC_DIR PETSC_ARCH SLEPC_DIR)
  if(NOT DEFINED ${name})
    set(${name} "$ENV{${name}}" CACHE STRING "As for PETSc's and SLEPc's own makefiles")
  endif()
endforeach()

# A folder that was named must hold the package: the system's copy is no silent substitute.
function(ltn_locate package root cure)
  foreach(folder "${root}/${PETSC_ARCH}/lib/pkgconfig" "${root}/lib/pkgconfig")
    if(EXISTS "${folder}/${package}.pc")
      cmake_path(NORMAL_PATH folder)
      set(ltn_pkg_config_path ${ltn_pkg_config_path} "${folder}" PARENT_SCOPE)
      return()
    endif()
  endforeach()
  message(FATAL_ERROR "There is no lib/pkgconfig/${package}.pc in ${root} "
                      "(PETSC_ARCH is '${PETSC_ARCH}'). ${cure}")
endfunction()

set(ltn_pkg_config_path "")
if(PETSC_DIR)
  ltn_locate(petsc "${PETSC_DIR}" "Correct -DPETSC_DIR or -DPETSC_ARCH.")
endif()
if(SLEPC_DIR)
  ltn_locate(slepc "${SLEPC_DIR}" "Correct -DSLEPC_DIR.")
elseif(PETSC_DIR)
  ltn_locate(slepc "${PETSC_DIR}" "Set -DSLEPC_DIR to the SLEPc that was built with this PETSc.")
endif()

# CMake keeps the libraries that it found first.
if(LTN_PETSC_FOUND AND NOT "${LTN_PKG_CONFIG_PATH}" STREQUAL "${ltn_pkg_config_path}")
  message(FATAL_ERROR "${CMAKE_BINARY_DIR} was set up for another PETSc or SLEPc. "
                      "Remove it, or build in another folder.")
endif()
set(LTN_PKG_CONFIG_PATH "${ltn_pkg_config_path}" CACHE INTERNAL "")
