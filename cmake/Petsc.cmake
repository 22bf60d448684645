# Sets SPDSOLVE_HAS_PETSC. AUTO takes the PETSc that pkg-config finds, if the plug-in compiles with it:
# that needs real scalars, and a private header that may change.
set(SPDSOLVE_HAS_PETSC OFF)
if(SPDSOLVE_PETSC AND SPDSOLVE_HAS_MPI AND (PROJECT_IS_TOP_LEVEL OR NOT SPDSOLVE_PETSC STREQUAL "AUTO"))
  find_package(PkgConfig QUIET)
  if(PkgConfig_FOUND)
    pkg_check_modules(SPDSOLVE_PETSC QUIET IMPORTED_TARGET PETSc>=3.18)
  endif()
  if(SPDSOLVE_PETSC_FOUND)
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    file(GLOB petsc_sources ${PROJECT_SOURCE_DIR}/bindings/petsc/*.c)
    try_compile(SPDSOLVE_PETSC_SUITS ${PROJECT_BINARY_DIR}/try-petsc
      SOURCES ${petsc_sources}
      CMAKE_FLAGS -DINCLUDE_DIRECTORIES=${PROJECT_SOURCE_DIR}/include
      LINK_LIBRARIES PkgConfig::SPDSOLVE_PETSC MPI::MPI_C OUTPUT_VARIABLE petsc_trial)
    unset(CMAKE_TRY_COMPILE_TARGET_TYPE)
    set(SPDSOLVE_HAS_PETSC ${SPDSOLVE_PETSC_SUITS})
    if(NOT SPDSOLVE_HAS_PETSC)
      string(REGEX MATCH "error[^\n]*" petsc_trial "${petsc_trial}")
      message(STATUS "spdsolve: the plug-in does not compile with PETSc ${SPDSOLVE_PETSC_VERSION}: ${petsc_trial}")
    endif()
  endif()
endif()
if(SPDSOLVE_PETSC AND NOT SPDSOLVE_PETSC STREQUAL "AUTO" AND NOT SPDSOLVE_HAS_PETSC)
  message(FATAL_ERROR "The plug-in needs MPI, and a real PETSc of 3.18 or later on the PKG_CONFIG_PATH")
endif()
