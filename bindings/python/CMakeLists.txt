# spdsolve._native, for every CPython from 3.9 on. The solver is linked into it.
find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
add_library(spdsolve_python MODULE bridge.c minimize.c native.c report.c)
target_compile_definitions(spdsolve_python PRIVATE Py_LIMITED_API=0x03090000)
target_link_libraries(spdsolve_python PRIVATE spdsolve_static Python::Module)
target_link_options(spdsolve_python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(spdsolve_python PROPERTIES PREFIX "" OUTPUT_NAME _native SUFFIX .abi3.so)

install(TARGETS spdsolve_python DESTINATION spdsolve COMPONENT python EXCLUDE_FROM_ALL)
if(SPDSOLVE_HAS_CUDA)
  install(TARGETS spdsolve_cuda DESTINATION spdsolve COMPONENT python EXCLUDE_FROM_ALL)
endif()
