# What needs a chip is in tests/nics/gpio_test.py.
vtb_tests(gpio gpio_io)
vtb_include_root(root gpio-io ${PROJECT_SOURCE_DIR}/nodes/gpio-io)
target_include_directories(gpio_io_test PRIVATE ${root})
target_sources(gpio_io_test PRIVATE ${PROJECT_SOURCE_DIR}/nodes/gpio-io/address.c)

# The driver, with chips that are only files and a log.
set(driver_sources address.c io.c line.c wiring.c)
list(TRANSFORM driver_sources PREPEND ${PROJECT_SOURCE_DIR}/nodes/gpio-io/)
add_executable(mock_gpio_io mock_chip.c ${driver_sources})
target_include_directories(mock_gpio_io PRIVATE ${root})
target_compile_definitions(mock_gpio_io PRIVATE VTB_PROGRAM_NAME="gpio-io" VTB_PROGRAM_SUMMARY="")
target_link_libraries(mock_gpio_io PRIVATE vtb_common)
set_target_properties(mock_gpio_io PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
add_dependencies(gpio_io_test mock_gpio_io)
