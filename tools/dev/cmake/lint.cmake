# Most of clang-tidy's time goes into the libraries' headers, so it reads many sources as one unit.
# lint/ gets a unit for each folder, to check a change, and lint/all/ a few that cover everything.
# The target is never built: it puts the units' flags into compile_commands.json.

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
     src/*.cpp tests/*.cpp tools/*.cpp docs/*.cpp)
if(NOT TARGET ltn_python)
  list(FILTER sources EXCLUDE REGEX "^src/python/")
endif()
# It asks Catch2 for its runner, so it must be the first to include that.
list(REMOVE_ITEM sources tests/support/main.cpp)
list(PREPEND sources tests/support/main.cpp)
set(units "")
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  string(MAKE_C_IDENTIFIER "${folder}" unit)
  if(folder MATCHES "^src/(petsc|text|files|linalg|problem|formula|options|readers|io)$")
    set(whole input)
  elseif(folder MATCHES "^src/(geometry|mesh|cracks|physics|domain)$")
    set(whole meshes)
  elseif(folder MATCHES "^src/" AND NOT folder STREQUAL "src/python")
    set(whole equations)
  elseif(folder MATCHES "^tests/(formula|io|options|readers)$")
    set(whole input_tests)
  elseif(folder MATCHES "^tests/")
    set(whole tests)
  else()  # each program has its own main
    set(whole ${unit})
  endif()
  foreach(name ${unit} all/${whole})
    list(APPEND units ${name})
    string(APPEND text_of_${name} "#include \"${PROJECT_SOURCE_DIR}/${source}\"\n")
  endforeach()
endforeach()
list(REMOVE_DUPLICATES units)

add_library(ltn_lint OBJECT EXCLUDE_FROM_ALL)
file(REMOVE_RECURSE ${PROJECT_BINARY_DIR}/lint)
foreach(unit IN LISTS units)
  file(WRITE ${PROJECT_BINARY_DIR}/lint/${unit}.cpp "${text_of_${unit}}")
  target_sources(ltn_lint PRIVATE ${PROJECT_BINARY_DIR}/lint/${unit}.cpp)
endforeach()
target_include_directories(ltn_lint PRIVATE tests $<TARGET_PROPERTY:ltn_library,INCLUDE_DIRECTORIES>)
target_compile_definitions(ltn_lint PRIVATE LTN_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                            $<TARGET_PROPERTY:ltn_library,COMPILE_DEFINITIONS>)
target_link_libraries(ltn_lint PRIVATE ltn::ltn HDF5::HDF5 Eigen3::Eigen nanoflann::nanoflann)
if(TARGET ltn_python)
  target_link_libraries(ltn_lint PRIVATE pybind11::headers Python::Module)
endif()
