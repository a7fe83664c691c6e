add_executable(vtbd filter.c log.c loop.c main.c news.c options.c)
target_link_libraries(vtbd PRIVATE vtb_box Threads::Threads)
install(TARGETS vtbd)
