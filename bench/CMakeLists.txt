set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc mpi-c)

add_library(bench_trial STATIC trial.c)
target_link_libraries(bench_trial PUBLIC spdsolve_io_static m)

add_executable(bench_ours ours.c)
target_link_libraries(bench_ours PRIVATE bench_trial spdsolve_static)

add_executable(bench_petsc petsc.c)
target_link_libraries(bench_petsc PRIVATE bench_trial PkgConfig::PETSC)

add_executable(bench_read read.c)
target_link_libraries(bench_read PRIVATE bench_trial)

add_executable(bench_columns columns.c)
target_link_libraries(bench_columns PRIVATE bench_trial spdsolve_static)
