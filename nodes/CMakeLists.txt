# Libraries that the programs share.
add_subdirectory(archive)
add_subdirectory(common)
add_subdirectory(database)
add_subdirectory(modbus)

# The programs.
add_subdirectory(vtbd)
add_subdirectory(top)
add_subdirectory(web)
add_subdirectory(modbus-io)
add_subdirectory(modbus-server)
add_subdirectory(gpio-io)
add_subdirectory(fmu)
add_subdirectory(historian)
add_subdirectory(history)
add_subdirectory(mqtt)
