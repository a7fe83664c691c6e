add_executable(level_control level_control.c)
target_link_libraries(level_control PRIVATE vtbi)
add_subdirectory(drum-boiler)
