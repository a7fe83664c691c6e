add_executable(vtb-bench EXCLUDE_FROM_ALL bare.c churn.c contest.c cycles.c exchange.c
  files.c history.c import.c latency.c lockstep.c mqtt.c python.c shortest.c ../support/workbooks.c main.c peers.c plants.c product.c reads.c reload.c report.c
  scale.c system.c)
# The shared library comes first, so that calls cost what they cost an application.
target_link_libraries(vtb-bench PRIVATE vtbi vtb_demo vtb_historian vtb_sim PkgConfig::libmodbus PkgConfig::libmosquitto
  PkgConfig::libzip)
target_include_directories(vtb-bench PRIVATE ..)
add_dependencies(vtb-bench drum_boiler vtb vtbd)
target_compile_definitions(vtb-bench PRIVATE
  DRUM_BOILER="${PROJECT_BINARY_DIR}/examples/drum-boiler"
  SOURCE_FOLDER="${PROJECT_SOURCE_DIR}" VTBI_LIBRARY="$<TARGET_FILE:vtbi>")
