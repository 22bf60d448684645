if(NOT SPDSOLVE_HAS_COMMAND)
  message(FATAL_ERROR "The tests need SPDSOLVE_COMMAND")
endif()
find_package(PkgConfig REQUIRED)
pkg_check_modules(CRITERION REQUIRED IMPORTED_TARGET criterion)

if(SPDSOLVE_HAS_CUDA)
  enable_language(CXX)
  add_subdirectory(cudasim)
endif()
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

# The tests link the objects themselves, so that they can reach what the libraries hide.
add_library(test_support STATIC
  support/command.c support/elements.c support/functions.c support/hard_cases.c support/hermitian.c
  support/matrices.c support/shell.c support/solving.c)
foreach(part IN LISTS SPDSOLVE_SOLVER_PARTS ITEMS spd_io)
  target_sources(test_support PRIVATE $<TARGET_OBJECTS:${part}>)
endforeach()
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_support PUBLIC BUILD_DIR="${PROJECT_BINARY_DIR}"
  SAMPLES="${CMAKE_CURRENT_SOURCE_DIR}/samples")
target_compile_options(test_support PUBLIC -Wno-format-nonliteral)
target_link_libraries(test_support PUBLIC
  PkgConfig::CRITERION PkgConfig::JANSSON PkgConfig::LIBARCHIVE OpenMP::OpenMP_C m ${CMAKE_DL_LIBS})

# spdsolve_test(NAME PROGRAM [ENVIRONMENT...]). Criterion does not count a leak as a failure, since
# it shows only after the test, so ctest looks for the reports.
function(spdsolve_test name program)
  add_test(NAME ${name} COMMAND ${program} --jobs 1)
  set_tests_properties(${name} PROPERTIES TIMEOUT 900
    ENVIRONMENT "OMP_WAIT_POLICY=passive;${ARGN}"
    FAIL_REGULAR_EXPRESSION "Sanitizer;runtime error;cudasim: leak;Tested: 0 ")
endfunction()

add_executable(host_tests
  host/test_api.c host/test_command.c host/test_compare.c host/test_formats.c fuzz/readers.c
  host/test_market.c host/test_multigrid.c host/test_coarsening.c host/test_numberings.c
  host/test_bench.c host/test_callbacks.c host/test_embedding.c host/test_sized.c
  host/test_choice.c host/test_factors.c host/test_guest.c host/test_handle.c host/test_slices.c
  host/test_complex.c host/test_complex_files.c host/test_spelling.c host/test_primitives.c
  host/test_threads.c
  host/test_output.c host/test_tables.c host/test_variables.c
  ../host/cli/bench_report.c ../host/cli/format.c ../host/cli/messages.c)
target_link_libraries(host_tests PRIVATE test_support)
spdsolve_test(host host_tests)

add_executable(minimize_tests minimize/test_fits.c minimize/test_runs.c minimize/test_theory.c)
target_link_libraries(minimize_tests PRIVATE test_support)
spdsolve_test(minimize minimize_tests)

add_executable(same_bits_tests host/test_same_bits.c)
target_link_libraries(same_bits_tests PRIVATE test_support)
spdsolve_test(same-bits same_bits_tests)

add_executable(allocation_tests host/test_allocations.c)
target_link_libraries(allocation_tests PRIVATE test_support)
target_link_options(allocation_tests PRIVATE LINKER:--wrap=posix_memalign,--wrap=calloc,--wrap=free)
spdsolve_test(allocations allocation_tests)

# The programs of each release. tests/wheel/run has those in Python, and tests/install/run the ABI.
set(releases 7205358 81fbec7)
foreach(release IN LISTS releases)
  add_executable(released_${release} release/${release}/program.c)
  target_include_directories(released_${release} BEFORE PRIVATE release/${release}/include)
  target_link_libraries(released_${release} PRIVATE spdsolve spdsolve_io m)
  add_test(NAME released-${release} COMMAND released_${release})
endforeach()

find_package(Python3 3.9 REQUIRED)
add_test(NAME layers
         COMMAND Python3::Interpreter ${PROJECT_SOURCE_DIR}/scripts/check_layers.py ${PROJECT_BINARY_DIR})

# spdsolve_fortran_test(NAME LIBRARY [FLAG...])
function(spdsolve_fortran_test name library)
  add_executable(${name}_tests fortran/test_module.f90)
  target_link_libraries(${name}_tests PRIVATE ${library})
  target_compile_options(${name}_tests PRIVATE ${ARGN})
  set_target_properties(${name}_tests PROPERTIES Fortran_MODULE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${name}-modules)
  add_test(NAME ${name} COMMAND ${name}_tests)
endfunction()

if(SPDSOLVE_HAS_FORTRAN)
  foreach(release IN LISTS releases)
    add_executable(released_fortran_${release} release/${release}/program.f90)
    target_link_libraries(released_fortran_${release} PRIVATE spdsolve::fortran)
    set_target_properties(released_fortran_${release} PROPERTIES
      Fortran_MODULE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${release}-modules)
    add_test(NAME released-fortran-${release} COMMAND released_fortran_${release})
  endforeach()
  spdsolve_fortran_test(fortran spdsolve::fortran)
endif()
# With 8-byte integers and traps: against the module as it is installed, and with its source.
if(SPDSOLVE_HAS_FORTRAN AND CMAKE_Fortran_COMPILER_ID STREQUAL GNU)
  set(strict -fdefault-integer-8 -ffpe-trap=invalid,zero,overflow)
  spdsolve_fortran_test(fortran-long spdsolve::fortran ${strict})
  spdsolve_fortran_test(fortran-all-long spdsolve ${strict})
  target_sources(fortran-all-long_tests PRIVATE ../bindings/fortran/spdsolve.f90)
endif()

# The examples are a project of their own. Here they meet the warnings and the linter.
add_library(example_objects OBJECT ../examples/heat.c ../examples/matrix_free.c ../examples/minimal.c)

# tests/adapters/run builds these against an installed tree. Here they meet the linter.
find_package(Eigen3 QUIET NO_MODULE)
if(SPDSOLVE_HAS_PETSC AND Eigen3_FOUND)
  enable_language(CXX)
  add_library(adapter_objects OBJECT EXCLUDE_FROM_ALL adapters/eigen.cpp adapters/petsc.c
    adapters/contracts/main.c adapters/contracts/problem.c adapters/contracts/reports.c
    adapters/contracts/setups.c adapters/contracts/solves.c
    release/81fbec7/adapters/eigen.cpp release/81fbec7/adapters/petsc.c
    ../examples/eigen_rod.cpp ../examples/mpi_assembly.c ../examples/petsc_rod.c)
  target_include_directories(adapter_objects PRIVATE ../bindings/eigen)
  target_link_libraries(adapter_objects PRIVATE Eigen3::Eigen PkgConfig::SPDSOLVE_PETSC MPI::MPI_C)
endif()

add_executable(minimal_surface ../examples/minimal_surface.c ../examples/surface.c)
target_link_libraries(minimal_surface PRIVATE spdsolve m)
target_compile_options(minimal_surface PRIVATE -fopenmp-simd)
add_test(NAME surface COMMAND minimal_surface)
set_tests_properties(surface PROPERTIES ENVIRONMENT OMP_WAIT_POLICY=passive)

add_library(differential OBJECT
  backends/sides.c backends/target.c backends/test_amg.c backends/test_bounds.c backends/test_ic.c
  backends/test_complex.c backends/test_fsai.c backends/test_numeric_phase.c
  backends/test_methods.c backends/test_systems.c backends/test_solves.c backends/test_steps.c backends/test_stop_rule.c
  backends/test_cholesky.c backends/test_columns.c backends/test_doubts.c backends/test_floor.c
  backends/test_minimize.c backends/test_updates.c)
target_link_libraries(differential PUBLIC test_support)
add_executable(backend_tests)
target_link_libraries(backend_tests PRIVATE differential)

spdsolve_test(reference backend_tests SPDSOLVE_TEST_TARGET=reference)
spdsolve_test(cpu backend_tests SPDSOLVE_TEST_TARGET=cpu)
foreach(level baseline avx2 avx512)
  spdsolve_test(cpu-${level} backend_tests SPDSOLVE_TEST_TARGET=${level})
endforeach()
foreach(product fused cusparse)
  spdsolve_test(real-gpu-${product} backend_tests SPDSOLVE_TEST_TARGET=${product})
endforeach()
# Only hardware that the machine may lack can be skipped.
set_tests_properties(cpu-avx2 cpu-avx512 real-gpu-fused real-gpu-cusparse PROPERTIES
  SKIP_RETURN_CODE 77)

# `make check` leaves out the tests labelled slow or repeat, and `make test` only the latter.
set_tests_properties(cpu-baseline cpu-avx2 cpu-avx512 PROPERTIES LABELS repeat)
set_tests_properties(reference surface real-gpu-fused real-gpu-cusparse PROPERTIES LABELS slow)
set_tests_properties(host PROPERTIES COST 90)

if(SPDSOLVE_HAS_MPI)
  if(SPDSOLVE_HAS_FORTRAN)
    find_package(MPI QUIET COMPONENTS C Fortran)
  endif()
  add_subdirectory(mpi)
endif()

if(SPDSOLVE_HAS_CUDA)
  add_executable(backend_tests_sim)
  target_link_libraries(backend_tests_sim PRIVATE differential cudasim)
  foreach(product fused cusparse)
    spdsolve_test(sim-${product} backend_tests_sim SPDSOLVE_TEST_TARGET=${product})
  endforeach()

  add_library(nvtx_spy SHARED gpu/nvtx_spy.c)
  target_include_directories(nvtx_spy SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
  add_executable(gpu_tests gpu/test_device.c gpu/test_double.c gpu/test_faults.c gpu/test_traffic.c
    gpu/test_pointers.c gpu/test_time_steps.c gpu/test_wide.c gpu/test_profiler.c gpu/stepping.c)
  target_include_directories(gpu_tests PRIVATE ${PROJECT_SOURCE_DIR}/kernels)
  target_link_libraries(gpu_tests PRIVATE test_support cudasim nvtx_spy)
  target_compile_definitions(gpu_tests PRIVATE NVTX_SPY="$<TARGET_FILE:nvtx_spy>"
    CUDA_STUB="${CUDAToolkit_LIBRARY_DIR}/stubs/libcuda.so")
  spdsolve_test(sim-host gpu_tests)
  add_executable(device_example ../examples/device_pointers.c)
  target_link_libraries(device_example PRIVATE spdsolve cudasim m)
  add_test(NAME sim-example COMMAND device_example)
  add_test(NAME sim-heat-example COMMAND heat_device_sim)
  add_executable(count_steps gpu/count_steps.c gpu/stepping.c)
  target_link_libraries(count_steps PRIVATE test_support cudasim)
  add_test(NAME sim-count COMMAND count_steps diffusion3d:8 amg)
  set_tests_properties(sim-fused sim-cusparse sim-host PROPERTIES COST 100)
  set_tests_properties(sim-fused sim-host PROPERTIES LABELS slow)
  set_tests_properties(sim-cusparse PROPERTIES LABELS repeat)
else()
  add_test(NAME sim COMMAND sh -c "echo 'The test double needs the CUDA toolkit.'; exit 77")
  set_tests_properties(sim PROPERTIES SKIP_RETURN_CODE 77)
endif()
