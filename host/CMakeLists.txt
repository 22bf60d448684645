function(spdsolve_part name)
  add_library(${name} OBJECT ${ARGN})
  target_link_libraries(${name} PRIVATE OpenMP::OpenMP_C)
endfunction()

spdsolve_part(spd_base base/failure.c base/memory.c)
spdsolve_part(spd_matrix
  matrix/caller.c matrix/checks.c matrix/csr.c matrix/slice_decode.c matrix/slice_encode.c
  matrix/slices.c matrix/sort.c matrix/factor.c matrix/ordering.c matrix/staged_slices.c
  matrix/transpose.c matrix/build.c matrix/slice_twins.c matrix/lanczos.c
  matrix/entry_map.c matrix/slice_bands.c matrix/nullspace.c matrix/repair.c
  matrix/border.c matrix/halo.c matrix/rank_rows.c ranks/ranks.c)
spdsolve_part(spd_core
  api/attempt.c api/batches.c api/build.c api/device.c api/hints.c api/history.c api/inspect.c
  api/ladder.c api/material.c api/options.c api/precond_calls.c api/report.c api/scaling.c
  api/setup.c api/solve.c api/solver.c api/origin.c api/stored.c api/vectors.c
  backend/callback.c backend/panel.c backend/traffic.c api/timing.c
  api/option_table.c api/together.c backend/distributed.c backend/remote.c backend/host_border.c
  backend/host.c backend/workspace.c backend/reference/reference.c backend/cuda/loader.c
  backend/cpu/chunks.c backend/cpu/cpu.c backend/cpu/many.c backend/cpu/storage.c backend/cpu/triangles.c
  methods/cg.c methods/chebyshev.c methods/directions.c methods/gradient.c methods/heavy_ball.c
  methods/lanczos_log.c methods/method.c methods/nesterov.c methods/relaxation.c methods/rounds.c
  methods/single_reduction.c methods/spectrum.c methods/steepest.c methods/stop_rule.c
  precond/caller.c precond/choice.c precond/ic.c precond/precond.c
  precond/amg/accumulator.c precond/amg/aggregate.c precond/amg/amg.c precond/amg/coarsest.c
  precond/amg/galerkin.c precond/amg/hierarchy.c precond/amg/modes.c precond/amg/prolongator.c
  precond/amg/radius.c precond/amg/tentative.c precond/amg/coupling.c precond/amg/gather.c)
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_source_files_properties(backend/cuda/loader.c PROPERTIES
  COMPILE_DEFINITIONS "SPD_HAS_CUDA=$<BOOL:${SPDSOLVE_HAS_CUDA}>;BIN_TO_LIB=\"${bin_to_lib}\"")
spdsolve_part(spd_minimize
  minimize/accelerated.c minimize/conjugate.c minimize/course.c minimize/curvature.c minimize/dense.c
  minimize/driver.c minimize/estimator.c minimize/evaluate.c minimize/gradient_check.c
  minimize/lbfgs.c minimize/line_search.c minimize/marquardt.c minimize/minimizer.c
  minimize/newton.c minimize/settings.c minimize/start.c)
set(solver_parts spd_base spd_matrix spd_core spd_minimize)

# The CPU's inner loops, once for each instruction set.
macro(spdsolve_loops level title)
  spdsolve_part(spd_loops_${level} backend/cpu/loops.c)
  target_compile_definitions(spd_loops_${level} PRIVATE LOOPS=loops_${level} LOOPS_NAME="${title}")
  target_compile_options(spd_loops_${level} PRIVATE ${ARGN})
  if(SPDSOLVE_SANITIZE) # otherwise the registers of the inlined helpers live in memory: 4 times slower
    target_compile_options(spd_loops_${level} PRIVATE -O2 -fno-sanitize-address-use-after-scope)
  endif()
  list(APPEND solver_parts spd_loops_${level})
endmacro()
spdsolve_loops(baseline "baseline SIMD")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  spdsolve_loops(avx2 "AVX2" -mavx2 -mfma)
  spdsolve_loops(avx512 "AVX-512" -mavx512f -mavx512vl -mfma)
endif()

set(solver_links OpenMP::OpenMP_C m ${CMAKE_DL_LIBS})
spdsolve_library(spdsolve PARTS ${solver_parts} LINKS ${solver_links}
                 INSTALLED_LINKS ${SPDSOLVE_SYSTEM_LIBRARIES})
set(SPDSOLVE_SOLVER_PARTS ${solver_parts} PARENT_SCOPE)

if(SPDSOLVE_HAS_MPI)
  spdsolve_part(spd_mpi mpi/mpi.c)
  target_link_libraries(spd_mpi PRIVATE MPI::MPI_C)
  spdsolve_library(spdsolve_mpi PARTS spd_mpi LINKS OpenMP::OpenMP_C)
  target_link_libraries(spdsolve_mpi PUBLIC spdsolve MPI::MPI_C)
  target_link_libraries(spdsolve_mpi_static PUBLIC spdsolve_static MPI::MPI_C)
  set_target_properties(spdsolve_mpi PROPERTIES INSTALL_RPATH $ORIGIN)
endif()

# The host half of the CUDA module. The test double links these same objects.
if(SPDSOLVE_HAS_CUDA)
  spdsolve_part(spd_cuda_host
    backend/cuda/batch.c backend/cuda/device.c backend/cuda/errors.c backend/cuda/ledger.c
    backend/cuda/matrix.c backend/cuda/memory.c backend/cuda/module.c backend/cuda/sparse.c
    backend/cuda/arrays.c backend/cuda/steps.c backend/cuda/dense.c backend/cuda/triangles.c
    backend/cuda/border.c backend/cuda/textbook.c backend/cuda/timer.c)
  target_include_directories(spd_cuda_host PRIVATE ${PROJECT_SOURCE_DIR}/kernels)
  target_include_directories(spd_cuda_host SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
endif()

if(SPDSOLVE_COMMAND)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET GLOBAL jansson)
  pkg_check_modules(LIBARCHIVE REQUIRED IMPORTED_TARGET GLOBAL libarchive)

  spdsolve_part(spd_io
    io/io.c io/market.c io/market_entries.c io/market_header.c io/market_write.c io/output.c
    io/archive.c io/boeing.c io/numpy.c io/part.c io/petsc.c io/read.c io/table.c
    io/scan.c io/source.c io/text.c io/models/diffusion.c io/models/elasticity.c
    io/models/mesh.c io/models/model.c)
  target_link_libraries(spd_io PRIVATE PkgConfig::LIBARCHIVE)
  spdsolve_library(spdsolve_io PARTS spd_base spd_io LINKS PkgConfig::LIBARCHIVE OpenMP::OpenMP_C m
                   INSTALLED_LINKS archive ${SPDSOLVE_SYSTEM_LIBRARIES})

  add_library(spd_cli OBJECT
    cli/arguments.c cli/format.c cli/generate.c cli/help.c cli/info.c cli/inputs.c cli/main.c
    cli/messages.c cli/progress.c cli/report.c cli/selftest.c cli/selftest_cases.c cli/solve.c
    cli/bench.c cli/bench_plot.c cli/bench_report.c cli/list.c cli/svg.c
    cli/compare.c cli/history.c cli/plot.c)
  target_link_libraries(spd_cli PUBLIC spdsolve_static spdsolve_io_static PkgConfig::JANSSON m)
  add_executable(spdsolve_command cli/alone.c)
  target_link_libraries(spdsolve_command PRIVATE spd_cli)
  set_target_properties(spdsolve_command PROPERTIES OUTPUT_NAME spdsolve)
  if(SPDSOLVE_HAS_MPI)
    add_executable(spdsolve-mpi cli/ranks.c)
    target_link_libraries(spdsolve-mpi PRIVATE spd_cli spdsolve_mpi_static)
  endif()
endif()
