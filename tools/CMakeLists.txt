vtb_layer(cli SOURCES command.c histogram.c show.c svg.c table.c whole_file.c
  USES vtb_plant vtb_layout vtbi_static PkgConfig::jansson)
vtb_layer(demo SOURCES demo.c network.c power_plant.c rig.c stand_in.c view.c
  USES vtb_cli vtb_box PkgConfig::libmnl)
vtb_layer(sim SOURCES command.c fault.c host.c network.c record.c rules.c traffic.c workload.c
  world.c USES vtb_cli vtb_cycle vtb_link)
vtb_layer(capture
  SOURCES analysis.c analyze.c decode.c player.c reader.c replay.c to_box.c to_csv.c values.c
  USES vtb_cli vtb_box PkgConfig::libpcap)

add_executable(vtb vtb/box.c vtb/events.c vtb/files.c vtb/init.c vtb/main.c vtb/plan.c vtb/read.c vtb/set.c
  vtb/status.c vtb/timeline.c vtb/transfer.c)
target_link_libraries(vtb PRIVATE vtb_capture vtb_demo vtb_sim)
install(TARGETS vtb)
install(FILES wireshark/vtbp.lua DESTINATION ${CMAKE_INSTALL_LIBDIR}/wireshark/plugins)

pkg_check_modules(libmodbus REQUIRED IMPORTED_TARGET libmodbus)
add_executable(vtb-bench EXCLUDE_FROM_ALL bench/bare.c bench/cycles.c bench/files.c bench/main.c
  bench/peers.c bench/plants.c bench/product.c bench/reads.c bench/report.c bench/system.c)
# The shared library comes first, so that calls cost what they cost an application.
target_link_libraries(vtb-bench PRIVATE vtbi vtb_demo vtb_sim PkgConfig::libmodbus)
add_dependencies(vtb-bench vtb vtbd)
