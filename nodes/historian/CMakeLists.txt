vtb_program(historian
  SUMMARY "Record changes and events in an SQLite file"
  GROUP CAPTURES
  SOURCES main.c sampler.c writer.c
  USES vtb_historian Threads::Threads
  NEEDS sqlite3=libsqlite3-dev)

# The writing of the file. It is given its times, so tests and the benchmark fill days in seconds.
if(TARGET vtb-historian)
  vtb_layer(historian FOLDER . SOURCES batch.c pruning.c settling.c store.c USES vtb_database)
endif()
