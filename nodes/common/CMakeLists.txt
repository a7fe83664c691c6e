# The log is a library of its own, so that vtbd can have it without jansson and libvtbi.
vtb_include_root(root common ${CMAKE_CURRENT_SOURCE_DIR})
add_library(vtb_log STATIC log.c)
target_include_directories(vtb_log PUBLIC ${root})
target_link_libraries(vtb_log PRIVATE vtb_layout vtb_plant PUBLIC Threads::Threads)

vtb_layer(common FOLDER .
  SOURCES assignment.c box.c changes.c command.c histogram.c json.c listen.c listing.c moment.c monitor.c show.c
    svg.c table.c text_stream.c warnings.c whole_file.c writer_timeout.c
  USES vtb_log vtb_plant vtb_layout vtbi_static PkgConfig::jansson)
