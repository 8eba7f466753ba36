# The Python module, in build/python. It is left out if pybind11 or Python's headers are missing.

set(Python_EXECUTABLE ${LTN_PYTHON})
find_package(Python 3.10 QUIET COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  find_package(pybind11 2.10 CONFIG QUIET)
endif()
if(NOT pybind11_FOUND)
  message(NOTICE "The Python module is not built: it needs pybind11, and the headers of ${LTN_PYTHON}.")
  return()
endif()

set_target_properties(ltn_library PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(ltn_library PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)
pybind11_add_module(ltn_python NO_EXTRAS src/python/module.cpp)
set(python_package ${PROJECT_BINARY_DIR}/python/ltn)
set_target_properties(ltn_python PROPERTIES OUTPUT_NAME _core INSTALL_RPATH_USE_LINK_PATH ON
                                            LIBRARY_OUTPUT_DIRECTORY $<1:${python_package}>)
target_include_directories(ltn_python PRIVATE src)
target_link_libraries(ltn_python PRIVATE ltn::ltn fmt::fmt)
ltn_warnings(ltn_python)
# The work is done in the library, and optimising the bindings fully takes long.
target_compile_options(ltn_python PRIVATE $<$<CONFIG:Release>:-O1>)

file(GLOB python_files CONFIGURE_DEPENDS src/python/ltn/*.py src/python/ltn/*.pyi
                                         src/python/ltn/py.typed)
file(MAKE_DIRECTORY ${python_package})
foreach(file IN LISTS python_files)
  cmake_path(GET file FILENAME name)
  file(CREATE_LINK ${file} ${python_package}/${name} SYMBOLIC COPY_ON_ERROR)
endforeach()
