vtb_program(historian
  SUMMARY "Record changes and events in an SQLite file"
  GROUP CAPTURES
  SOURCES batch.c main.c pruning.c sampler.c settling.c store.c writer.c
  USES vtb_database Threads::Threads
  NEEDS sqlite3=libsqlite3-dev)
