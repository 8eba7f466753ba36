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
ltn_precompile(ltn_tests support/catch.hpp)
# It asks Catch2 for its runner before it includes that header.
set_source_files_properties(support/main.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
if(CMAKE_CXX_FLAGS MATCHES "-fsanitize=address")
  target_sources(ltn PRIVATE support/keep_plugins.cpp)
endif()

set(mpi_environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
    OMP_NUM_THREADS=1 OMP_THREAD_LIMIT=1 OPENBLAS_NUM_THREADS=1)

foreach(ranks 1 2 3)
  # Tests tagged [serial] use no communicator, so one rank is enough for them.
  add_test(NAME library_${ranks}_ranks
           COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:ltn_tests>
                   $<$<NOT:$<EQUAL:${ranks},1>>:~[serial]>
           COMMAND_EXPAND_LISTS)
  set_tests_properties(library_${ranks}_ranks PROPERTIES
                       ENVIRONMENT "${mpi_environment}" PROCESSORS ${ranks} TIMEOUT 1800)
endforeach()

add_test(NAME library_7_ranks
         COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 7 $<TARGET_FILE:ltn_tests> [ranks])
set_tests_properties(library_7_ranks PROPERTIES
                     ENVIRONMENT "${mpi_environment}" PROCESSORS 7 TIMEOUT 900)

# The pytest files share one pool of workers. A run spends much of its start asleep, so the pool
# has one more of them than there are cores.
set(suites tests/program tests/tools)
if(TARGET ltn_python AND NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  list(PREPEND suites tests/python)
endif()
execute_process(COMMAND ${LTN_PYTHON} -c "import os; print(len(os.sched_getaffinity(0)), end='')"
                OUTPUT_VARIABLE cores ERROR_QUIET)
if(NOT cores)
  set(cores 1)
endif()
execute_process(COMMAND ${LTN_PYTHON} -c "import xdist" RESULT_VARIABLE no_xdist ERROR_QUIET)
set(pool "")
if(NOT no_xdist)
  math(EXPR workers "${cores} + 1")
  set(pool --numprocesses ${workers})
endif()
add_test(NAME as_a_user WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
         COMMAND ${LTN_PYTHON} -m pytest -q -p no:cacheprovider ${pool} ${suites})
set_tests_properties(as_a_user PROPERTIES
                     ENVIRONMENT "LTN=$<TARGET_FILE:ltn>" PROCESSORS ${cores} TIMEOUT 5400)
