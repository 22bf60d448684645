# The settings that all of the project's own code is compiled with.
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CUDA_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CUDA_VISIBILITY_PRESET hidden)

find_package(OpenMP REQUIRED COMPONENTS C)
# What the static library needs, by plain names, so that its users need not find OpenMP for C.
set(SPDSOLVE_SYSTEM_LIBRARIES ${OpenMP_C_LIB_NAMES} m ${CMAKE_DL_LIBS})

# A project that includes this one and names no build type would get a solver ten times slower.
add_compile_options("$<$<AND:$<CONFIG:>,$<COMPILE_LANGUAGE:C>>:-O3>")

set(warnings -Wall -Wextra -Wshadow $<$<BOOL:${SPDSOLVE_WERROR}>:-Werror>)
set(c_warnings -Wpedantic -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2
               -Wno-missing-field-initializers)
add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:${warnings}>" "$<$<COMPILE_LANGUAGE:C>:${c_warnings}>")
# Without contraction every instruction set gives the same bits, and compensated sums stay exact.
add_compile_options("$<$<COMPILE_LANGUAGE:C>:-ffp-contract=off;-fno-fast-math;-fno-math-errno>")
add_compile_definitions($<$<COMPILE_LANGUAGE:C>:_GNU_SOURCE>)
include_directories(${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/host)

if(SPDSOLVE_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_options("$<$<COMPILE_LANGUAGE:C>:${sanitizers}>")
  add_link_options(${sanitizers})
endif()

# Hidden visibility does not reach into an archive, so the objects are joined into one whose
# hidden symbols are then made local. That leaves only the spd_ names to meet a program's own.
function(spdsolve_static_library name output_name)
  set(joined ${CMAKE_CURRENT_BINARY_DIR}/${name}.o)
  set(objects)
  foreach(part IN LISTS ARGN)
    list(APPEND objects $<TARGET_OBJECTS:${part}>)
  endforeach()
  add_custom_command(OUTPUT ${joined}
    COMMAND ${CMAKE_LINKER} -r -o ${joined} ${objects}
    COMMAND ${CMAKE_OBJCOPY} --localize-hidden ${joined}
    DEPENDS ${ARGN} ${objects} COMMAND_EXPAND_LISTS VERBATIM)
  add_library(${name} STATIC ${joined})
  set_target_properties(${name} PROPERTIES LINKER_LANGUAGE C OUTPUT_NAME ${output_name})
endfunction()

# The shared and the static form of a library, from the same object libraries. INSTALLED_LINKS
# stands for LINKS in the installed package.
function(spdsolve_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "PARTS;LINKS;INSTALLED_LINKS")
  add_library(${name} SHARED)
  foreach(part IN LISTS arg_PARTS)
    target_sources(${name} PRIVATE $<TARGET_OBJECTS:${part}>)
  endforeach()
  set_target_properties(${name} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
  spdsolve_static_library(${name}_static ${name} ${arg_PARTS})
  foreach(form ${name} ${name}_static)
    foreach(link IN LISTS arg_LINKS)
      target_link_libraries(${form} PRIVATE $<BUILD_INTERFACE:${link}>)
    endforeach()
    target_include_directories(${form} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                               $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
    add_library(spdsolve::${form} ALIAS ${form})
  endforeach()
  foreach(link IN LISTS arg_INSTALLED_LINKS)
    target_link_libraries(${name}_static INTERFACE $<INSTALL_INTERFACE:${link}>)
  endforeach()
endfunction()
