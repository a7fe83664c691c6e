vtb_program(web
  SUMMARY "Serve the monitor page, and /metrics for Prometheus"
  GROUP OPERATION
  SOURCES api.c metrics.c past.c web.c
  USES vtb_database
  NEEDS libmicrohttpd=libmicrohttpd-dev sqlite3=libsqlite3-dev)

set(VTB_CHARTS /usr/share/javascript/dygraphs CACHE PATH "Where vtb web finds dygraph.min.js")
file(GLOB page_files page/*)
set_source_files_properties(web.c PROPERTIES
  OBJECT_DEPENDS "${page_files}"
  COMPILE_DEFINITIONS "PAGE_FOLDER=\"${CMAKE_CURRENT_SOURCE_DIR}/page\";CHARTS_FOLDER=\"${VTB_CHARTS}\"")
