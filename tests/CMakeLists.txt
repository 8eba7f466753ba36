find_package(Catch2 REQUIRED)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *.cpp)
add_executable(ltn_tests ${test_sources})
target_include_directories(ltn_tests PRIVATE . ../src)
target_compile_definitions(ltn_tests PRIVATE LTN_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
# The work is done in the library; optimising the assertions would only slow the build.
target_compile_options(ltn_tests PRIVATE -O0)
target_link_libraries(ltn_tests PRIVATE ltn::ltn Catch2::Catch2 HDF5::HDF5 fmt::fmt)
ltn_warnings(ltn_tests)
ltn_compile_by_folder(ltn_tests)
if(CMAKE_CXX_FLAGS MATCHES "-fsanitize=address")
  target_sources(ltn PRIVATE support/keep_plugins.cpp)
endif()

set(mpi_environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
    OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1)

foreach(ranks 1 2 3)
  # Tests tagged [serial] use no communicator, so one rank is enough for them.
  add_test(NAME library_${ranks}_ranks
           COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:ltn_tests>
                   $<$<NOT:$<EQUAL:${ranks},1>>:~[serial]>
           COMMAND_EXPAND_LISTS)
  set_tests_properties(library_${ranks}_ranks PROPERTIES
                       ENVIRONMENT "${mpi_environment}" PROCESSORS ${ranks} TIMEOUT 900)
endforeach()

add_test(NAME library_7_ranks
         COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 7 $<TARGET_FILE:ltn_tests> [ranks])
set_tests_properties(library_7_ranks PROPERTIES
                     ENVIRONMENT "${mpi_environment}" PROCESSORS 7 TIMEOUT 900)

# One test for each pytest file, so that ctest runs them side by side.
file(GLOB_RECURSE suites CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.py)
if(NOT TARGET ltn_python OR CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  list(FILTER suites EXCLUDE REGEX "^python/")
endif()
foreach(suite IN LISTS suites)
  string(REGEX REPLACE "/test_(.*)\\.py$" "_\\1" name ${suite})
  add_test(NAME ${name} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
           COMMAND ${LTN_PYTHON} -m pytest -q -p no:cacheprovider tests/${suite})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "LTN=$<TARGET_FILE:ltn>" TIMEOUT 1800)
endforeach()
# Ranks that wait for one another crawl if other work takes their cores.
set_tests_properties(program_cracks program_examples program_materials program_meshes
                     program_published program_saved
                     PROPERTIES PROCESSORS 2)
