vtb_layer(cli SOURCES command.c show.c table.c
  USES vtb_plant vtb_layout vtbi_static PkgConfig::jansson)
vtb_layer(demo SOURCES demo.c network.c power_plant.c rig.c stand_in.c view.c
  USES vtb_cli vtb_box PkgConfig::libmnl)
vtb_layer(sim SOURCES command.c fault.c host.c network.c rules.c workload.c world.c
  USES vtb_cli vtb_cycle)

add_executable(vtb vtb/box.c vtb/files.c vtb/main.c vtb/read.c vtb/set.c vtb/status.c)
target_link_libraries(vtb PRIVATE vtb_demo vtb_sim)
install(TARGETS vtb)
