# The history file, for the programs that write and read it. They say what to install if it is left out.
pkg_check_modules(database QUIET IMPORTED_TARGET GLOBAL sqlite3)
if(database_FOUND)
  vtb_layer(database FOLDER . SOURCES cursor.c file.c past.c schema.c trend.c USES vtb_common PkgConfig::database)
endif()
