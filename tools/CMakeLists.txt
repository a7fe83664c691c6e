vtb_layer(capture
  SOURCES analysis.c analyze.c decode.c decode_training.c editions.c merge.c pcapng.c player.c reader.c
          replay.c source.c to_box.c to_csv.c values.c
  USES vtb_common vtb_vtb PkgConfig::libpcap)

get_property(rows GLOBAL PROPERTY VTB_PROGRAM_ROWS)
file(CONFIGURE OUTPUT generated/program_rows.inc CONTENT "@rows@" @ONLY)
vtb_layer(launch SOURCES launch.c lifeline.c site.c USES vtb_common vtb_vtb)
target_include_directories(vtb_launch PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)

vtb_layer(demo SOURCES demo.c power_plant.c rig.c stand_in.c view.c USES vtb_common vtb_launch vtb_vtb)
vtb_find_optional(found "the private network of vtb demo" libmnl=libmnl-dev)
if(found)
  target_sources(vtb_demo PRIVATE demo/network.c)
  target_link_libraries(vtb_demo PRIVATE PkgConfig::libmnl)
else()
  target_sources(vtb_demo PRIVATE demo/no_network.c)
endif()

vtb_layer(diff SOURCES command.c comparison.c effects.c facts.c json.c text.c
  USES vtb_common vtb_plan PkgConfig::libsodium)
vtb_layer(doctor SOURCES command.c diagnosis.c finding.c hearing.c host.c listener.c
  USES vtb_common vtb_plan vtb_wire PkgConfig::libpcap)
vtb_layer(import
  SOURCES account.c addresses.c book.c columns.c command.c duplicates.c facts.c headers.c
          ignored.c import.c importer.c kind.c plain.c quantities.c recipe.c registers.c roles.c rows.c
          safe.c scaling.c settings.c source.c
  USES vtb_common vtb_modbus)
vtb_find_optional(found "the reading of .xlsx workbooks" libzip=libzip-dev expat=libexpat1-dev)
if(found)
  target_sources(vtb_import PRIVATE import/workbook.c import/worksheet.c)
  target_link_libraries(vtb_import PUBLIC vtb_archive)
else()
  target_sources(vtb_import PRIVATE import/no_workbook.c)
endif()

vtb_layer(training SOURCES cast.c condition.c force.c restore.c save.c time.c USES vtb_common vtb_vtbi PkgConfig::libsodium)
vtb_layer(runner
  SOURCES children.c command.c control.c environment.c keeper.c loop.c nodes.c output.c programs.c run.c
          lockstep.c stage.c
  USES vtb_common vtb_demo vtb_launch vtb_vtb)

vtb_layer(sim
  SOURCES bulk.c command.c continuity.c editions.c events.c fault.c forces.c host.c inbox.c machine.c
          network.c older.c orders.c record.c reloads.c rules.c steps.c story.c truth.c values.c world.c writers.c
  USES vtb_common vtb_filter vtb_vtb vtb_vtbi)
vtb_layer(study
  SOURCES can.c command.c control.c cyclic.c file.c model.c plant.c plot.c queues.c run.c study.c
          token.c windows.c
  USES vtb_sim)

add_executable(vtb command/events.c command/files.c command/init.c command/main.c command/plan.c command/read.c command/reload.c command/set.c
  command/status.c command/timeline.c command/transfer.c)
target_link_libraries(vtb PRIVATE vtb_capture vtb_demo vtb_diff vtb_doctor vtb_import vtb_launch vtb_modbus vtb_runner vtb_sim vtb_study vtb_training)
install(TARGETS vtb)

# Whoever builds vtb expects all of its commands to work.
get_property(programs GLOBAL PROPERTY VTB_PROGRAM_TARGETS)
if(programs)
  add_dependencies(vtb ${programs})
endif()

# The build uses these two only where a library is missing. This holds them to the warnings and the lint.
add_library(fallbacks OBJECT demo/no_network.c import/no_workbook.c)
target_link_libraries(fallbacks PRIVATE vtb_demo vtb_import)

add_subdirectory(packaging)
