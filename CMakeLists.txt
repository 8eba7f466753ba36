cmake_minimum_required(VERSION 3.21)
project(ltn VERSION 0.3.0 LANGUAGES C CXX
        DESCRIPTION "Heat conduction with nonlocal regions joined to finite elements")

option(LTN_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(LTN_INSTALL "Make the install rules and the package" ${PROJECT_IS_TOP_LEVEL})
option(LTN_WERROR "Treat compiler warnings as errors" OFF)
option(LTN_PYTHON_MODULE "Build the Python module, if pybind11 is there" ${PROJECT_IS_TOP_LEVEL})
set(LTN_NETCDF_MODULE "" CACHE STRING "pkg-config's name for a netCDF on the same HDF5")
if(SKBUILD)
  set(LTN_PYTHON ${Python_EXECUTABLE} CACHE FILEPATH "The Python that pip runs in" FORCE)
endif()
set(LTN_PYTHON /usr/bin/python3 CACHE FILEPATH "The Python of the module and of the tests")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()

include(tools/dev/cmake/locate_petsc.cmake)
include(tools/dev/cmake/dependencies.cmake)
include(tools/dev/cmake/check_dependencies.cmake)
find_package(Eigen3 REQUIRED NO_MODULE)  # asked for 3.4, Eigen 5 would decline
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "Eigen ${Eigen3_VERSION} is too old; ltn needs 3.4 or later.")
endif()
find_package(nanoflann REQUIRED)
find_package(nlohmann_json REQUIRED)

function(ltn_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow $<$<BOOL:${LTN_WERROR}>:-Werror>)
endfunction()

# The libraries' headers take most of the time to compile, so the sources of a folder are one unit.
function(ltn_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    if(source MATCHES "/([a-z]+)/[a-z_0-9]+\\.cpp$" AND NOT CMAKE_MATCH_1 STREQUAL "support")
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${CMAKE_MATCH_1})
    endif()
  endforeach()
endfunction()

# The headers that nearly every unit reads. A compiler cache does better without this.
function(ltn_precompile target)
  if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
    target_precompile_headers(${target} PRIVATE <algorithm> <array> <filesystem> <functional> <map>
                              <memory> <optional> <random> <set> <span> <string> <vector>
                              <fmt/format.h> <petscsys.h> ${ARGN})
  endif()
endfunction()

file(GLOB_RECURSE ltn_sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER ltn_sources EXCLUDE REGEX "/src/(main|python/module)\\.cpp$")
add_library(ltn_library ${ltn_sources})
add_library(ltn::ltn ALIAS ltn_library)
set_target_properties(ltn_library PROPERTIES OUTPUT_NAME ltn EXPORT_NAME ltn)
target_compile_features(ltn_library PUBLIC cxx_std_20)
target_compile_options(ltn_library PRIVATE -fno-math-errno -fopenmp-simd)
target_compile_definitions(ltn_library PRIVATE LTN_VERSION="${PROJECT_VERSION}")
target_include_directories(ltn_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                       PRIVATE src)
# Users of the installed library need not have the header-only ones.
target_link_libraries(ltn_library
  PUBLIC PkgConfig::LTN_SLEPC PkgConfig::LTN_PETSC MPI::MPI_CXX
  PRIVATE HDF5::HDF5 PkgConfig::LTN_MUPARSER fmt::fmt PkgConfig::LTN_YAML Iconv::Iconv
          $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nanoflann::nanoflann>
          $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
foreach(library NETCDF PUGIXML)
  if(TARGET PkgConfig::LTN_${library})
    target_link_libraries(ltn_library PRIVATE PkgConfig::LTN_${library})
    target_compile_definitions(ltn_library PRIVATE LTN_WITH_${library})
  else()
    message(NOTICE "${library} is not found, so one format of meshes is left out. See docs/install.md.")
  endif()
endforeach()
if(LTN_CHOLMOD AND LTN_CHOLMOD_HEADERS)
  target_include_directories(ltn_library SYSTEM PRIVATE ${LTN_CHOLMOD_HEADERS})
  target_link_libraries(ltn_library PRIVATE ${LTN_CHOLMOD})
  target_compile_definitions(ltn_library PRIVATE LTN_WITH_CHOLMOD)
else()
  message(NOTICE "CHOLMOD is not found, so large runs with fracture are slower. See docs/install.md.")
endif()
# Debian keeps this header where its pkg-config file does not say.
find_path(LTN_NETCDF_HEADERS netcdf.h PATHS ${LTN_NETCDF_LIBDIR}/netcdf/mpi/include NO_DEFAULT_PATH)
if(LTN_NETCDF_HEADERS)
  target_include_directories(ltn_library SYSTEM PRIVATE ${LTN_NETCDF_HEADERS})
endif()
ltn_warnings(ltn_library)
ltn_compile_by_folder(ltn_library)
ltn_precompile(ltn_library)

add_executable(ltn src/main.cpp)
target_include_directories(ltn PRIVATE src)
target_link_libraries(ltn PRIVATE ltn::ltn fmt::fmt)
ltn_warnings(ltn)

if(PROJECT_IS_TOP_LEVEL)
  find_package(LAPACK QUIET)
  add_executable(ltn_kernels EXCLUDE_FROM_ALL tools/dev/benchmark/kernels.cpp)
  target_include_directories(ltn_kernels PRIVATE src)
  target_link_libraries(ltn_kernels PRIVATE ltn::ltn fmt::fmt Eigen3::Eigen HDF5::HDF5
                                            ${LAPACK_LIBRARIES})
  ltn_warnings(ltn_kernels)
endif()

if(LTN_PYTHON_MODULE)
  include(tools/dev/cmake/python.cmake)
endif()

if(SKBUILD)
  include(tools/dev/cmake/wheel.cmake)
elseif(LTN_INSTALL)
  include(tools/dev/cmake/install.cmake)
endif()

if(LTN_TESTS)
  enable_testing()
  add_subdirectory(tests)
  include(tools/dev/cmake/lint.cmake)
endif()
