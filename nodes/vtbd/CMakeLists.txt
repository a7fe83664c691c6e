add_executable(vtbd capture_file.c lanes.c loop.c main.c news.c options.c recorder.c reloader.c saver.c
  state_file.c tuning.c waiter.c)
target_link_libraries(vtbd PRIVATE vtb_filter vtb_log vtb_vtb Threads::Threads)
install(TARGETS vtbd)
