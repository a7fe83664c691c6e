vtb_program(modbus-server
  SUMMARY "Serve a box to an HMI or a PLC over Modbus TCP, and print the register map"
  SOURCES map.c registers.c server.c
  USES vtb_modbus vtb_wire
  NEEDS libmodbus=libmodbus-dev)
