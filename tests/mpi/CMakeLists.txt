set(mpirun ${PROJECT_SOURCE_DIR}/scripts/mpirun)

# Open MPI keeps memory to the end, so test_memory.c looks for the library's leaks itself.
function(spdsolve_mpi_test name ranks)
  add_test(NAME ${name} COMMAND ${mpirun} ${ranks} ${ARGN})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 RUN_SERIAL ON
    ENVIRONMENT "OMP_WAIT_POLICY=passive;ASAN_OPTIONS=detect_leaks=0"
    FAIL_REGULAR_EXPRESSION "Sanitizer;runtime error;cudasim: leak")
endfunction()

add_library(together OBJECT harness.c spy.c test_calls.c test_complex.c test_doubts.c
  test_messages.c test_solves.c)
target_link_libraries(together PUBLIC test_support MPI::MPI_C)
add_executable(mpi_tests test_memory.c $<TARGET_OBJECTS:spd_mpi>)
target_link_libraries(mpi_tests PRIVATE together)
target_link_options(mpi_tests PRIVATE LINKER:--wrap=posix_memalign,--wrap=free)
if(SPDSOLVE_HAS_CUDA)
  add_executable(mpi_tests_sim test_device.c $<TARGET_OBJECTS:spd_mpi>)
  target_link_libraries(mpi_tests_sim PRIVATE together cudasim)
endif()
foreach(ranks 1 2 3 4)
  spdsolve_mpi_test(mpi-cpu-${ranks} ${ranks} $<TARGET_FILE:mpi_tests>)
  if(SPDSOLVE_HAS_CUDA)
    spdsolve_mpi_test(mpi-sim-${ranks} ${ranks} $<TARGET_FILE:mpi_tests_sim>)
  endif()
endforeach()
set_tests_properties(mpi-cpu-1 mpi-cpu-2 mpi-cpu-4 PROPERTIES LABELS repeat)
if(SPDSOLVE_HAS_CUDA)
  set_tests_properties(mpi-sim-1 mpi-sim-3 mpi-sim-4 PROPERTIES LABELS repeat)
  set_tests_properties(mpi-sim-2 PROPERTIES LABELS slow)
endif()

add_executable(mpi_command_tests test_command.c)
target_link_libraries(mpi_command_tests PRIVATE test_support)
target_compile_definitions(mpi_command_tests PRIVATE MPIRUN="ASAN_OPTIONS=detect_leaks=0 ${mpirun}")
spdsolve_test(mpi-command mpi_command_tests)
set_tests_properties(mpi-command PROPERTIES LABELS slow)

add_executable(mpi_example ../../examples/mpi_poisson.c)
target_link_libraries(mpi_example PRIVATE spdsolve_mpi m)
spdsolve_mpi_test(mpi-example 3 $<TARGET_FILE:mpi_example>)

if(SPDSOLVE_HAS_FORTRAN AND MPI_Fortran_FOUND)
  add_executable(mpi_fortran_tests test_module.f90)
  target_link_libraries(mpi_fortran_tests PRIVATE spdsolve::fortran_mpi MPI::MPI_Fortran)
  spdsolve_mpi_test(mpi-fortran 3 $<TARGET_FILE:mpi_fortran_tests>)
endif()

add_executable(released_mpi ../release/81fbec7/program_mpi.c)
target_include_directories(released_mpi BEFORE PRIVATE ../release/81fbec7/include)
target_link_libraries(released_mpi PRIVATE spdsolve_mpi m)
spdsolve_mpi_test(released-mpi 2 $<TARGET_FILE:released_mpi>)
