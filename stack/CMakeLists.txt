vtb_layer(wire SOURCES frame.c sections.c traffic.c training.c USES vtb_value PkgConfig::libsodium)
vtb_layer(plant
  SOURCES cells.c columns.c copies.c doubts.c extra_cells.c ini.c known_columns.c memory.c model.c numbers.c
          plant.c plant_file.c point_list.c problems.c spelling.c table.c text.c units.c values.c
  USES vtb_value PkgConfig::inih PkgConfig::libsodium ${CSV_LIBRARY} m)
vtb_layer(plan
  SOURCES audiences.c blocks.c bounds.c budget.c change.c hash.c mapping.c medium.c model.c plan.c rates.c safety.c turns.c windows.c
  USES vtb_plant)
vtb_layer(cycle
  SOURCES addresses.c attendance.c bulk.c census.c clock.c errands.c events.c exchange.c extra.c grants.c guards.c hello.c image.c intake.c
          forces.c former.c losses.c master.c
          message.c node.c orders.c outbox.c peers.c receive.c reload.c role.c roll.c station.c succession.c
          throttle.c timekeeping.c traffic.c training.c
          trust.c versions.c
  USES vtb_plan vtb_wire)
vtb_layer(link SOURCES driver.c filter.c interface.c link.c local.c pcap.c queue.c ring.c
  USES PkgConfig::libpcap ${NET_LIBRARY})
vtb_layer(filter SOURCES rules.c USES vtb_cycle vtb_link)
