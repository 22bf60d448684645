# spdsolve_part(NAME PATTERN... [EXCEPT REGEX]): an object library of the files that match.
function(spdsolve_part name)
  cmake_parse_arguments(PART "" EXCEPT "" ${ARGN})
  file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${PART_UNPARSED_ARGUMENTS})
  if(PART_EXCEPT)
    list(FILTER files EXCLUDE REGEX ${PART_EXCEPT})
  endif()
  add_library(${name} OBJECT ${files})
  target_link_libraries(${name} PRIVATE OpenMP::OpenMP_C)
endfunction()

# The CUDA module has its own copy of these three.
spdsolve_part(spd_base base/*.c)
spdsolve_part(spd_sparse sparse/*.c sparse/*/*.c dist/*.c ranks/*.c)
spdsolve_part(spd_steps backend/*.c EXCEPT /host)

spdsolve_part(spd_core api/*.c solve/*.c system/*.c system/*/*.c methods/*.c precond/*.c
  precond/*/*.c precond/amg/smoothers/*.c operator/*.c operator/cpu/*.c backend/host*.c backend/reference/*.c backend/cpu/*.c
  backend/cuda/loader.c EXCEPT /loops)
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_source_files_properties(backend/cuda/loader.c PROPERTIES
  COMPILE_DEFINITIONS "SPD_HAS_CUDA=$<BOOL:${SPDSOLVE_HAS_CUDA}>;BIN_TO_LIB=\"${bin_to_lib}\"")
spdsolve_part(spd_minimize minimize/*.c)
set(solver_parts spd_base spd_sparse spd_steps spd_core spd_minimize)

# The CPU's inner loops, once for each instruction set.
macro(spdsolve_loops level title)
  spdsolve_part(spd_loops_${level} backend/cpu/loops.c operator/cpu/loops.c)
  target_compile_definitions(spd_loops_${level} PRIVATE
    LOOPS=loops_${level} PRODUCTS=products_${level} LOOPS_NAME="${title}")
  target_compile_options(spd_loops_${level} PRIVATE ${ARGN})
  if(SPDSOLVE_SANITIZE) # otherwise the registers of the inlined helpers live in memory: 4 times slower
    target_compile_options(spd_loops_${level} PRIVATE -O2 -fno-sanitize-address-use-after-scope)
  endif()
  list(APPEND solver_parts spd_loops_${level})
  foreach(values doubles floats)
    spdsolve_part(spd_${values}_${level} precond/cholesky/loops.c)
    target_compile_definitions(spd_${values}_${level} PRIVATE
      DENSE=${values}_${level} SINGLE=$<STREQUAL:${values},floats>)
    target_compile_options(spd_${values}_${level} PRIVATE
      $<TARGET_PROPERTY:spd_loops_${level},COMPILE_OPTIONS> -Wno-psabi)
    list(APPEND solver_parts spd_${values}_${level})
  endforeach()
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
  spdsolve_library(spdsolve_mpi PARTS spd_mpi)
  target_link_libraries(spdsolve_mpi PUBLIC spdsolve MPI::MPI_C)
  target_link_libraries(spdsolve_mpi_static PUBLIC spdsolve_static MPI::MPI_C)
  set_target_properties(spdsolve_mpi PROPERTIES INSTALL_RPATH $ORIGIN)
endif()

# The host half of the CUDA module. The test double links these same objects.
if(SPDSOLVE_HAS_CUDA)
  spdsolve_part(spd_cuda_host backend/cuda/*.c operator/cuda/*.c EXCEPT /loader)
  target_include_directories(spd_cuda_host PRIVATE ${PROJECT_SOURCE_DIR}/kernels)
  target_include_directories(spd_cuda_host SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
endif()

if(SPDSOLVE_HAS_COMMAND)
  # matio is loaded at its first use, by the name that a link to it would record.
  get_filename_component(matio_file ${pkgcfg_lib_MATIO_matio} REALPATH)
  string(REGEX MATCH "libmatio\\.so(\\.[0-9]+)?" matio_soname ${matio_file})
  if(SKBUILD) # auditwheel packs only what is linked, so an empty library that links to it stands in
    file(CONFIGURE OUTPUT matio.c CONTENT "typedef int nothing;\n")
    add_library(spdsolve_matio MODULE ${CMAKE_CURRENT_BINARY_DIR}/matio.c)
    target_link_libraries(spdsolve_matio PRIVATE -Wl,--no-as-needed ${pkgcfg_lib_MATIO_matio})
    set(matio_soname $ORIGIN/libspdsolve_matio.so)
  endif()

  spdsolve_part(spd_io io/*.c io/models/*.c)
  target_link_libraries(spd_io PRIVATE PkgConfig::LIBARCHIVE)
  target_include_directories(spd_io SYSTEM PRIVATE ${MATIO_INCLUDE_DIRS})
  set_source_files_properties(io/matio_loader.c PROPERTIES
    COMPILE_DEFINITIONS MATIO_SONAME="${matio_soname}")
  spdsolve_library(spdsolve_io PARTS spd_base spd_io LINKS PkgConfig::LIBARCHIVE ${solver_links}
                   INSTALLED_LINKS archive z ${SPDSOLVE_SYSTEM_LIBRARIES})

  spdsolve_part(spd_cli cli/*.c EXCEPT "/(alone|ranks|main)")
  target_link_libraries(spd_cli PUBLIC spdsolve_static spdsolve_io_static PkgConfig::JANSSON m)
  add_executable(spdsolve_command cli/main.c cli/alone.c)
  target_link_libraries(spdsolve_command PRIVATE spd_cli)
  set_target_properties(spdsolve_command PROPERTIES OUTPUT_NAME spdsolve)
  if(SPDSOLVE_HAS_MPI)
    add_executable(spdsolve-mpi cli/main_mpi.c cli/ranks.c)
    target_link_libraries(spdsolve-mpi PRIVATE spd_cli spdsolve_mpi_static)
  endif()
endif()
