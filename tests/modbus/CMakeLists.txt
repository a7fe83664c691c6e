vtb_layer(mock SOURCES device.c serve.c USES vtb_support)

vtb_tests(modbus modbus_client modbus_devices modbus_io modbus_reload modbus_server)
target_link_libraries(modbus_client_test PRIVATE vtb_mock vtb_client)
target_link_libraries(modbus_devices_test PRIVATE vtb_mock)
target_link_libraries(modbus_reload_test PRIVATE vtb_mock)

add_library(modbus_hang MODULE mock/hang.c)
target_link_libraries(modbus_hang PRIVATE PkgConfig::libmodbus ${CMAKE_DL_LIBS})
set_target_properties(modbus_hang PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
add_dependencies(modbus_devices_test modbus_hang)
