add_library(spdsolve_fortran STATIC spdsolve.f90)
add_library(spdsolve::fortran ALIAS spdsolve_fortran)
set(modules ${CMAKE_CURRENT_BINARY_DIR}/modules)
set(installed ${CMAKE_INSTALL_INCLUDEDIR}/spdsolve/fortran)
set_target_properties(spdsolve_fortran PROPERTIES EXPORT_NAME fortran Fortran_MODULE_DIRECTORY ${modules})
target_include_directories(spdsolve_fortran INTERFACE $<BUILD_INTERFACE:${modules}> $<INSTALL_INTERFACE:${installed}>)
target_link_libraries(spdsolve_fortran PUBLIC spdsolve)
target_compile_options(spdsolve_fortran PRIVATE
  "$<$<Fortran_COMPILER_ID:GNU>:-std=f2018;-Wall;-Wextra;$<$<BOOL:${SPDSOLVE_WERROR}>:-Werror>>")

if(SPDSOLVE_INSTALL)
  install(TARGETS spdsolve_fortran EXPORT spdsolve)
  # A .mod file suits only the compiler that made it, so the source goes along.
  install(FILES ${modules}/spdsolve.mod spdsolve.f90 c_api.inc DESTINATION ${installed})
endif()
