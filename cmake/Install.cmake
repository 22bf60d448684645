# The installed tree, which works wherever it is moved to, and the Debian package.
include(CMakePackageConfigHelpers)

install(TARGETS spdsolve spdsolve_static EXPORT spdsolve)
install(FILES include/spdsolve/bench.h include/spdsolve/minimize.h include/spdsolve/spdsolve.h
              bindings/eigen/spdsolve/eigen.hpp
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/spdsolve)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/spdsolve RENAME copyright)
if(SPDSOLVE_HAS_CUDA)
  install(TARGETS spdsolve_cuda DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()

if(SPDSOLVE_HAS_COMMAND)
  install(TARGETS spdsolve_io spdsolve_io_static EXPORT spdsolve)
  install(TARGETS spdsolve_command)
  install(FILES include/spdsolve/io.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/spdsolve)
endif()
if(SPDSOLVE_HAS_COMMAND AND NOT CMAKE_CROSSCOMPILING)
  set(page ${PROJECT_BINARY_DIR}/spdsolve.1)
  add_custom_command(OUTPUT ${page}
    COMMAND ${CMAKE_COMMAND} -DPROGRAM=$<TARGET_FILE:spdsolve_command> -DPAGE=${page}
            -DVERSION=${PROJECT_VERSION} -P ${CMAKE_CURRENT_LIST_DIR}/ManPage.cmake
    DEPENDS spdsolve_command ${CMAKE_CURRENT_LIST_DIR}/ManPage.cmake
            ${CMAKE_CURRENT_LIST_DIR}/spdsolve.1.in VERBATIM)
  add_custom_target(spdsolve_man_page ALL DEPENDS ${page})
  install(FILES ${page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

set(config ${CMAKE_INSTALL_LIBDIR}/cmake/spdsolve)
install(EXPORT spdsolve NAMESPACE spdsolve:: FILE spdsolveTargets.cmake DESTINATION ${config})
install(FILES ${CMAKE_CURRENT_LIST_DIR}/spdsolveConfig.cmake DESTINATION ${config})
write_basic_package_version_file(${PROJECT_BINARY_DIR}/spdsolveConfigVersion.cmake
                                 COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/spdsolveConfigVersion.cmake DESTINATION ${config})

file(RELATIVE_PATH pc_to_headers ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN SPDSOLVE_SYSTEM_LIBRARIES " -l" pc_private)
configure_file(${CMAKE_CURRENT_LIST_DIR}/spdsolve.pc.in ${PROJECT_BINARY_DIR}/spdsolve.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/spdsolve.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(SPDSOLVE_HAS_MPI)
  install(TARGETS spdsolve_mpi spdsolve_mpi_static EXPORT spdsolve_mpi)
  install(EXPORT spdsolve_mpi NAMESPACE spdsolve:: FILE spdsolveMpiTargets.cmake DESTINATION ${config})
  install(FILES include/spdsolve/mpi.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/spdsolve)
  configure_file(${CMAKE_CURRENT_LIST_DIR}/spdsolve_mpi.pc.in ${PROJECT_BINARY_DIR}/spdsolve_mpi.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/spdsolve_mpi.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS openmpi-bin) # the rest of the package works without it
endif()
if(SPDSOLVE_HAS_MPI AND SPDSOLVE_HAS_COMMAND)
  install(TARGETS spdsolve-mpi)
endif()

if(PROJECT_IS_TOP_LEVEL)
  # Listed by hand: a scan would make NVIDIA's libraries a requirement on machines without a GPU.
  execute_process(COMMAND getconf GNU_LIBC_VERSION OUTPUT_VARIABLE libc ERROR_QUIET)
  string(REGEX MATCH "[0-9.]+" libc "${libc}")
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libc6 (>= ${libc}), libgomp1, libjansson4, zlib1g, libarchive13t64 | libarchive13")
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libmatio11 | libmatio13") # for MATLAB files
  set(CPACK_GENERATOR DEB)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION math)
  set(CPACK_PACKAGE_CONTACT "The spdsolve project")
  set(CPACK_PACKAGE_DESCRIPTION "The libraries, their headers and the command.")
  set(CPACK_STRIP_FILES ON)
  file(WRITE ${PROJECT_BINARY_DIR}/triggers "activate-noawait ldconfig\n")
  set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/triggers)
  include(CPack)
endif()
