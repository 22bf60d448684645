cmake_minimum_required(VERSION 3.22)
project(spdsolve VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Sparse symmetric positive definite solver for GPU and CPU")

set(SPDSOLVE_CUDA AUTO CACHE STRING "Build the CUDA back end: AUTO, ON or OFF")
option(SPDSOLVE_COMMAND "Build the command and the I/O library" ${PROJECT_IS_TOP_LEVEL})
option(SPDSOLVE_TESTS "Build the tests" OFF)
option(SPDSOLVE_BENCH "Build the benchmarks against other solvers" OFF)
option(SPDSOLVE_WERROR "Make compiler warnings and register spills errors" OFF)
option(SPDSOLVE_SANITIZE "Build the host code with ASan and UBSan" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

# The CUDA module must lie beside the library or program that loads it.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

include(cmake/Compiler.cmake)
include(cmake/Cuda.cmake)

add_subdirectory(host)
if(SPDSOLVE_HAS_CUDA)
  add_subdirectory(kernels)
endif()
if(SPDSOLVE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(SPDSOLVE_BENCH)
  add_subdirectory(bench)
endif()
