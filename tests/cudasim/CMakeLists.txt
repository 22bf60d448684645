# libcudasim.so: the shipped kernels and host code, on stand-ins for NVIDIA's libraries.
find_package(Boost 1.71 REQUIRED COMPONENTS context)

# Compiles .cu files with g++, with a hook at every load and store (see access.cpp).
function(cudasim_kernels target)
  target_sources(${target} PRIVATE ${ARGN})
  set(options -xc++ -O2 -include ${CMAKE_CURRENT_SOURCE_DIR}/prelude.h -Wno-unknown-pragmas
      -fsanitize=thread,bounds -fno-sanitize-recover=bounds --param=tsan-instrument-func-entry-exit=0
      -fno-exceptions -fno-tree-vectorize)
  set_source_files_properties(${ARGN} PROPERTIES LANGUAGE CXX COMPILE_OPTIONS "${options}")
endfunction()

add_library(cudasim_parts OBJECT
  access.cpp blas.cpp copies.cpp core.cpp device.cpp events.cpp memory.cpp sparse_objects.cpp sparse_product.cpp
  sparse_solve.cpp streams.cpp threads.cpp)
target_include_directories(cudasim_parts PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(cudasim_parts SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_compile_options(cudasim_parts PRIVATE -O2 -fno-semantic-interposition)

# cudasim_library(NAME [EXCLUDE_FROM_ALL]): the double, still without kernels.
function(cudasim_library name)
  add_library(${name} SHARED ${ARGN} $<TARGET_OBJECTS:cudasim_parts> $<TARGET_OBJECTS:spd_cuda_host>
    $<TARGET_OBJECTS:spd_base> $<TARGET_OBJECTS:spd_sparse> $<TARGET_OBJECTS:spd_steps>)
  target_include_directories(${name} PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
  target_include_directories(${name} SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
  target_compile_options(${name} PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-O2 -fno-semantic-interposition>)
  target_link_libraries(${name} PRIVATE Boost::context OpenMP::OpenMP_C m ${CMAKE_DL_LIBS})
  target_link_options(${name} PRIVATE LINKER:-Bsymbolic
                      INTERFACE LINKER:--no-as-needed) # the loader finds it by dlsym
endfunction()

cudasim_library(cudasim)
cudasim_kernels(cudasim ${SPDSOLVE_KERNEL_SOURCES})

# The same library with the kernels as nvcc compiles them, in a folder for LD_LIBRARY_PATH to name.
cudasim_library(cudasim_ptx EXCLUDE_FROM_ALL)
target_sources(cudasim_ptx PRIVATE
  ptx/decode.cpp ptx/operations.cpp ptx/runtime.cpp $<TARGET_OBJECTS:spd_kernels_ptx>)
set_target_properties(cudasim_ptx PROPERTIES OUTPUT_NAME cudasim CUDA_RUNTIME_LIBRARY None
                      LINKER_LANGUAGE CXX LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/ptx)

add_executable(heat_device_sim)
cudasim_kernels(heat_device_sim ${PROJECT_SOURCE_DIR}/examples/heat_device.cu)
target_link_libraries(heat_device_sim PRIVATE spdsolve cudasim)
set_target_properties(heat_device_sim PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

add_executable(spdsolve-sim ${PROJECT_SOURCE_DIR}/host/cli/main.c
  ${PROJECT_SOURCE_DIR}/host/cli/alone.c)
target_link_libraries(spdsolve-sim PRIVATE spd_cli cudasim)

add_executable(cudasim_misuse)
cudasim_kernels(cudasim_misuse misuse.cu)
target_link_libraries(cudasim_misuse PRIVATE cudasim)
set_target_properties(cudasim_misuse PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
