# The project's own tools take the objects, so that they run wherever they are copied.
add_library(vtbi_static STATIC
  areas.c box.c changes.c channel.c clock.c connection.c discover.c draft.c errands.c error.c events.c
  instructor.c life.c log.c mailbox.c offer.c orders.c page.c points.c read.c reload.c revocation.c socket.c
  state.c status.c step.c texts.c transfer.c wait.c write.c)
target_include_directories(vtbi_static PUBLIC include)
target_link_libraries(vtbi_static PRIVATE vtb_layout vtb_value)
target_compile_options(vtbi_static PRIVATE -fno-semantic-interposition)
set_target_properties(vtbi_static PROPERTIES C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)

# The simulator also sees "vtbi/system.h", and the instructor's commands see "vtbi/desk.h".
vtb_layer(vtbi FOLDER .)
target_link_libraries(vtb_vtbi INTERFACE vtbi_static vtb_layout vtb_value)

add_library(vtbi SHARED $<TARGET_OBJECTS:vtbi_static>)
add_library(vtbi::vtbi ALIAS vtbi)
target_include_directories(vtbi INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_options(vtbi PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(vtbi PROPERTIES VERSION 1.1.0 SOVERSION 1 PUBLIC_HEADER include/vtbi.h)

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/vtbi)
file(RELATIVE_PATH prefix_from_pkgconfig ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(vtbi.pc.in vtbi.pc @ONLY)
write_basic_package_version_file(vtbi-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS vtbi EXPORT vtbi-config INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT vtbi-config NAMESPACE vtbi:: DESTINATION ${package_folder})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/vtbi-config-version.cmake DESTINATION ${package_folder})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/vtbi.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
