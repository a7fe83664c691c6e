vtb_program(history
  SUMMARY "Print a span of a historian's file as CSV"
  GROUP CAPTURES
  SOURCES choice.c main.c resampled.c rows.c summary.c
  USES vtb_database
  NEEDS sqlite3=libsqlite3-dev)
