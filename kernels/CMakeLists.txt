# libspdsolve_cuda.so: the kernels and the host code that drives them.
set(kernel_sources ${CMAKE_CURRENT_SOURCE_DIR}/matrix_steps.cu
                   ${CMAKE_CURRENT_SOURCE_DIR}/offd.cu
                   ${CMAKE_CURRENT_SOURCE_DIR}/many.cu
                   ${CMAKE_CURRENT_SOURCE_DIR}/precond_passes.cu
                   ${CMAKE_CURRENT_SOURCE_DIR}/relax.cu
                   ${CMAKE_CURRENT_SOURCE_DIR}/system_passes.cu
                   ${CMAKE_CURRENT_SOURCE_DIR}/vector_steps.cu)
set(SPDSOLVE_KERNEL_SOURCES ${kernel_sources} PARENT_SCOPE)

add_library(spdsolve_cuda MODULE ${kernel_sources}
  $<TARGET_OBJECTS:spd_cuda_host> $<TARGET_OBJECTS:spd_base> $<TARGET_OBJECTS:spd_sparse>
  $<TARGET_OBJECTS:spd_steps>)
target_link_libraries(spdsolve_cuda PRIVATE OpenMP::OpenMP_C m ${CMAKE_DL_LIBS})
# It loads cuSPARSE and cuBLAS itself, from a toolkit that is often not on the linker's path.
foreach(library CUDA::cusparse CUDA::cublas)
  get_target_property(file ${library} IMPORTED_LOCATION)
  get_filename_component(folder ${file} DIRECTORY)
  list(APPEND toolkit_folders ${folder})
endforeach()
list(REMOVE_DUPLICATES toolkit_folders)
# In a wheel, NVIDIA's own wheels beside it come first.
if(SKBUILD AND CUDAToolkit_VERSION_MAJOR EQUAL 12)
  list(PREPEND toolkit_folders $ORIGIN/../nvidia/cusparse/lib $ORIGIN/../nvidia/cublas/lib)
elseif(SKBUILD)
  list(PREPEND toolkit_folders $ORIGIN/../nvidia/cu${CUDAToolkit_VERSION_MAJOR}/lib)
endif()
set_target_properties(spdsolve_cuda PROPERTIES CUDA_RUNTIME_LIBRARY Static
                      BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH "${toolkit_folders}")
add_dependencies(spdsolve spdsolve_cuda)
add_dependencies(spdsolve_static spdsolve_cuda)
target_link_options(spdsolve_cuda PRIVATE LINKER:--exclude-libs,ALL LINKER:--no-undefined)

# Local memory counts as a spill: it is where an array goes that could not stay in registers.
target_compile_options(spdsolve_cuda PRIVATE -Xptxas=--warn-on-spills,--warn-on-local-memory-usage
  -Wno-deprecated-gpu-targets $<$<BOOL:${SPDSOLVE_WERROR}>:--Werror=all-warnings>)
if(CMAKE_CUDA_ARCHITECTURES STREQUAL "OFF" OR SPDSOLVE_ALL_MAJOR)
  set_target_properties(spdsolve_cuda PROPERTIES CUDA_ARCHITECTURES OFF)
  if(SPDSOLVE_QUICK_KERNELS AND NOT EXISTS /dev/nvidiactl AND NOT EXISTS /dev/dxg)
    message(STATUS "spdsolve: there is no GPU to test, so the kernels are for sm_75 and its PTX alone")
    target_compile_options(spdsolve_cuda PRIVATE -arch=sm_75)
  else()
    target_compile_options(spdsolve_cuda PRIVATE -arch=all-major)
  endif()
endif()

# For the test double, which reads the PTX out of these objects.
add_library(spd_kernels_ptx OBJECT EXCLUDE_FROM_ALL ${kernel_sources})
set_target_properties(spd_kernels_ptx PROPERTIES CUDA_ARCHITECTURES 75-virtual CUDA_RUNTIME_LIBRARY None)
target_compile_options(spd_kernels_ptx PRIVATE --no-compress -Wno-deprecated-gpu-targets)
