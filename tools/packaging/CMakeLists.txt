set(manuals ${CMAKE_CURRENT_BINARY_DIR}/man)
set(header ${PROJECT_SOURCE_DIR}/vtbi/include/vtbi.h)
if(NOT CMAKE_CROSSCOMPILING)
  add_custom_command(OUTPUT ${manuals}/vtb.1.gz ${manuals}/vtbi.3.gz ${manuals}/vtbd.8.gz
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/manuals $<TARGET_FILE_DIR:vtb> ${header} ${manuals} ${PROJECT_VERSION}
    DEPENDS vtb vtbd ${programs} manuals ${header} VERBATIM)
  add_custom_target(man_pages ALL DEPENDS ${manuals}/vtb.1.gz)
  install(FILES ${manuals}/vtb.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES ${manuals}/vtbi.3.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man3)
  install(FILES ${manuals}/vtbd.8.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)
endif()

foreach(program vtb vtbd)
  install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME ${program})
endforeach()
install(FILES vtbd@.service DESTINATION lib/systemd/system)
include(services.cmake)
install(FILES sysusers.conf DESTINATION lib/sysusers.d RENAME vtb.conf)
install(DIRECTORY ../../vtbi/python/vtbi DESTINATION lib/python3/dist-packages PATTERN __pycache__ EXCLUDE)
install(FILES ../../README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY ../../docs ../../examples DESTINATION ${CMAKE_INSTALL_DOCDIR} USE_SOURCE_PERMISSIONS
  PATTERN CMakeLists.txt EXCLUDE)

# The system's Wireshark looks in its architecture's folder, and a package's prefix is known only now.
install(CODE "
  set(folder lib)
  if(CMAKE_INSTALL_PREFIX MATCHES \"/usr$\")
    set(folder lib/${CMAKE_LIBRARY_ARCHITECTURE})
  endif()
  file(INSTALL \"${PROJECT_SOURCE_DIR}/tools/wireshark/vtbp.lua\"
    DESTINATION \"\${CMAKE_INSTALL_PREFIX}/\${folder}/wireshark/plugins\")")

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The VTB project")
set(CPACK_PACKAGE_DESCRIPTION "Linux PCs share plant I/O points over raw Ethernet, in a fixed cycle.
This has the node, the vtb command and its programs, libvtbi with its header, and the Python package.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libjs-dygraphs, systemd | systemd-standalone-sysusers")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "ca-certificates, python3, sqlite3, wireshark")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_SOURCE_DIR}/postinst ${CMAKE_CURRENT_SOURCE_DIR}/prerm)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)

# A package always has every part.
get_property(left_out GLOBAL PROPERTY VTB_LEFT_OUT)
if(left_out)
  set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_BINARY_DIR}/refuse.cmake)
  file(WRITE ${CPACK_PRE_BUILD_SCRIPTS}
    "message(FATAL_ERROR \"The package needs every part, and these lack libraries:${left_out}\")")
endif()
include(CPack)
