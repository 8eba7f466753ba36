cmake_minimum_required(VERSION 3.21)
project(ltn VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Heat conduction with nonlocal regions joined to finite elements")

option(LTN_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(LTN_WERROR "Treat compiler warnings as errors" OFF)

set(MPI_CXX_SKIP_MPICXX ON)
set(HDF5_PREFER_PARALLEL ON)
find_package(MPI REQUIRED COMPONENTS C CXX)
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc>=3.18)
pkg_check_modules(SLEPC REQUIRED IMPORTED_TARGET SLEPc>=3.18)
pkg_check_modules(MUPARSER REQUIRED IMPORTED_TARGET muparser>=2.3.3)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(nanoflann REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(fmt REQUIRED)

function(ltn_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow $<$<BOOL:${LTN_WERROR}>:-Werror>)
endfunction()

file(GLOB ltn_sources CONFIGURE_DEPENDS src/*/*.cpp)
add_library(ltn_library ${ltn_sources})
add_library(ltn::ltn ALIAS ltn_library)
set_target_properties(ltn_library PROPERTIES OUTPUT_NAME ltn EXPORT_NAME ltn)
target_compile_features(ltn_library PUBLIC cxx_std_20)
target_compile_options(ltn_library PRIVATE -fno-math-errno -fopenmp-simd)
target_compile_definitions(ltn_library PRIVATE LTN_VERSION="${PROJECT_VERSION}")
target_include_directories(ltn_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(ltn_library
  PUBLIC PkgConfig::SLEPC PkgConfig::PETSC MPI::MPI_CXX
  PRIVATE HDF5::HDF5 PkgConfig::MUPARSER Eigen3::Eigen nanoflann::nanoflann
          nlohmann_json::nlohmann_json fmt::fmt PkgConfig::YAML)
ltn_warnings(ltn_library)

if(EXISTS ${PROJECT_SOURCE_DIR}/src/main.cpp)
  add_executable(ltn src/main.cpp)
  target_link_libraries(ltn PRIVATE ltn::ltn fmt::fmt)
  ltn_warnings(ltn)
endif()

if(LTN_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
