# libspdsolve_petsc.so: a plug-in for a PETSc with real scalars, built against that PETSc.
add_library(spdsolve_petsc MODULE
  apply.c columns.c direct.c hints.c plugin.c rows.c splitting.c state.c system.c warnings.c)
target_link_libraries(spdsolve_petsc PRIVATE spdsolve_mpi PkgConfig::SPDSOLVE_PETSC)
target_link_options(spdsolve_petsc PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(spdsolve_petsc PROPERTIES INSTALL_RPATH $ORIGIN INSTALL_RPATH_USE_LINK_PATH ON)
if(SPDSOLVE_INSTALL)
  install(TARGETS spdsolve_petsc DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()
