# Finds what a program must link along with the library. The installed package reads this file too.
# PETSc and SLEPc are looked for in ltn_pkg_config_path first.

# FindHDF5 asks the C compiler.
enable_language(C)

function(ltn_find_dependencies)
  set(MPI_CXX_SKIP_MPICXX ON)
  set(HDF5_PREFER_PARALLEL ON)
  find_package(MPI REQUIRED COMPONENTS C CXX)
  find_package(HDF5 REQUIRED COMPONENTS C)
  set(ltn_hdf5_is_parallel "${HDF5_IS_PARALLEL}" PARENT_SCOPE)
  set(ltn_hdf5_headers "${HDF5_INCLUDE_DIRS}" PARENT_SCOPE)
  find_package(fmt REQUIRED)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(LTN_MUPARSER REQUIRED IMPORTED_TARGET muparser>=2.3.3)
  pkg_check_modules(LTN_YAML REQUIRED IMPORTED_TARGET yaml-0.1)
  # These serve Exodus II and VTU. A serial netCDF would bring a second HDF5.
  pkg_search_module(LTN_NETCDF QUIET IMPORTED_TARGET netcdf-mpi ${LTN_NETCDF_MODULE})
  pkg_check_modules(LTN_PUGIXML QUIET IMPORTED_TARGET pugixml zlib)

  set(usual_path "$ENV{PKG_CONFIG_PATH}")
  string(JOIN ":" path ${ltn_pkg_config_path} ${usual_path})
  set(ENV{PKG_CONFIG_PATH} "${path}")
  pkg_check_modules(LTN_PETSC REQUIRED IMPORTED_TARGET petsc>=3.18)
  pkg_check_modules(LTN_SLEPC REQUIRED IMPORTED_TARGET slepc>=3.18)
  set(ENV{PKG_CONFIG_PATH} "${usual_path}")
  # PETSc cannot leave the last unknowns of a matrix uneliminated. Its own copy comes first.
  find_path(LTN_CHOLMOD_HEADERS cholmod.h HINTS ${LTN_PETSC_INCLUDE_DIRS} PATH_SUFFIXES suitesparse)
  find_library(LTN_CHOLMOD cholmod HINTS ${LTN_PETSC_LIBRARY_DIRS})

  # A prefix that holds the libraries above may have an iconv.h that hides the C library's.
  set(CMAKE_REQUIRED_INCLUDES ${LTN_PETSC_INCLUDE_DIRS} ${HDF5_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS})
  find_package(Iconv REQUIRED)
endfunction()

ltn_find_dependencies()
