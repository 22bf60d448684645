set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
if(NOT SPDSOLVE_HAS_MPI)
  message(FATAL_ERROR "The benchmarks need MPI")
endif()
find_package(PkgConfig REQUIRED)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc mpi-c)

add_library(bench_trial STATIC trial.c $<TARGET_OBJECTS:spd_base> $<TARGET_OBJECTS:spd_sparse>)
target_link_libraries(bench_trial PUBLIC spdsolve_io_static OpenMP::OpenMP_C m)

add_executable(bench_ours ours.c)
target_link_libraries(bench_ours PRIVATE bench_trial spdsolve_static)
add_executable(bench_ranks ranks.c)
target_link_libraries(bench_ranks PRIVATE bench_trial spdsolve_mpi_static)

add_executable(bench_petsc petsc.c)
target_link_libraries(bench_petsc PRIVATE bench_trial PkgConfig::PETSC)

add_executable(bench_read read.c)
target_link_libraries(bench_read PRIVATE bench_trial)

add_executable(bench_columns columns.c)
target_link_libraries(bench_columns PRIVATE bench_trial spdsolve_static)

add_library(bench_surface MODULE ../examples/surface.c)
target_compile_options(bench_surface PRIVATE -march=native -fopenmp-simd)
target_link_libraries(bench_surface PRIVATE m)
set_target_properties(bench_surface PROPERTIES C_VISIBILITY_PRESET default)

find_library(HYPRE_LIBRARY HYPRE REQUIRED)
find_path(HYPRE_HEADERS HYPRE.h PATH_SUFFIXES hypre REQUIRED)
add_executable(bench_hypre hypre.c)
target_include_directories(bench_hypre SYSTEM PRIVATE ${HYPRE_HEADERS})
target_link_libraries(bench_hypre PRIVATE bench_trial ${HYPRE_LIBRARY} MPI::MPI_C)

# Eigen is all headers, so its users can build it for their own processor.
enable_language(CXX)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(OpenMP REQUIRED COMPONENTS CXX)
add_executable(bench_eigen eigen.cpp)
target_compile_options(bench_eigen PRIVATE -march=native $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
target_link_libraries(bench_eigen PRIVATE bench_trial Eigen3::Eigen OpenMP::OpenMP_CXX)
