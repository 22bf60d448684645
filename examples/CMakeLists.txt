# A project of its own: copy this folder, and point CMAKE_PREFIX_PATH at an installed spdsolve.
cmake_minimum_required(VERSION 3.22)
project(spdsolve_examples C)
enable_testing()

include(CheckLanguage)
check_language(Fortran)
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
endif()

set(SPDSOLVE_GIT_URL "" CACHE STRING "Build spdsolve from this repository instead of finding it")
set(SPDSOLVE_GIT_TAG main CACHE STRING "The branch, tag or commit")
if(SPDSOLVE_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(spdsolve GIT_REPOSITORY ${SPDSOLVE_GIT_URL} GIT_TAG ${SPDSOLVE_GIT_TAG})
  FetchContent_MakeAvailable(spdsolve)
else()
  find_package(spdsolve REQUIRED OPTIONAL_COMPONENTS mpi)
endif()

# Each example checks its own answer, and exits with 77 if the machine cannot run it.
function(example name source)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${ARGN} m)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
endfunction()

example(minimal minimal.c spdsolve::spdsolve)
example(heat heat.c spdsolve::spdsolve)
example(matrix_free matrix_free.c spdsolve::spdsolve_static)

add_executable(minimal_surface minimal_surface.c surface.c)
target_link_libraries(minimal_surface PRIVATE spdsolve::spdsolve m)
add_test(NAME minimal_surface COMMAND minimal_surface 100)
if(CMAKE_Fortran_COMPILER AND TARGET spdsolve::fortran)
  example(heat_fortran heat.f90 spdsolve::fortran)
endif()

if(TARGET spdsolve::spdsolve_mpi)
  add_executable(mpi_poisson mpi_poisson.c) # to be started by mpirun
  target_link_libraries(mpi_poisson PRIVATE spdsolve::spdsolve_mpi m)
endif()
find_package(CUDAToolkit QUIET)
if(CUDAToolkit_FOUND)
  example(device_pointers device_pointers.c spdsolve::spdsolve CUDA::cudart)
endif()
