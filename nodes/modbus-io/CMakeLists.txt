vtb_program(modbus-io
  SUMMARY "Make Modbus TCP and RTU modules the cards of an I/O node"
  SOURCES cabinet.c endpoint.c io.c port.c rack.c wiring.c worker.c
  USES vtb_client Threads::Threads
  NEEDS libmodbus=libmodbus-dev)

# The logic of requests and answers. It does no I/O and reads no clock, so tests run it in virtual time.
if(TARGET vtb-modbus-io)
  vtb_layer(client SOURCES debts.c exchange.c health.c line.c request.c schedule.c
    USES vtb_modbus vtb_wire PkgConfig::libmodbus)
endif()
