# Zip archives with XML in them: workbooks and models. Its users say what to install if it is left out.
pkg_check_modules(archive QUIET IMPORTED_TARGET GLOBAL libzip expat)
if(archive_FOUND)
  vtb_layer(archive FOLDER . SOURCES archive.c USES vtb_plant PkgConfig::archive)
endif()
