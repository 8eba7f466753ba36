# What pip installs, besides the Python packages that pyproject.toml lists.

if(NOT TARGET ltn_python)
  message(FATAL_ERROR "pip cannot build the module: pybind11 or the headers of ${LTN_PYTHON} are missing.")
endif()
set_target_properties(ltn PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS ltn DESTINATION ${SKBUILD_SCRIPTS_DIR})
install(TARGETS ltn_python DESTINATION ltn)
install(DIRECTORY options meshes jobscripts DESTINATION ${SKBUILD_DATA_DIR}/share/ltn
        USE_SOURCE_PERMISSIONS)
