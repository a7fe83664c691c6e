# Makes the example's folder in the build ready to run. The Makefile does that for an installed copy.
set(folder ${CMAKE_CURRENT_BINARY_DIR})
math(EXPR bits "8 * ${CMAKE_SIZEOF_VOID_P}")

add_library(drum_boiler_model MODULE model/boiler.c model/drum.c model/fmi2.c model/steam.c)
target_link_libraries(drum_boiler_model PRIVATE m)
set_target_properties(drum_boiler_model PROPERTIES
  PREFIX "" OUTPUT_NAME boiler LIBRARY_OUTPUT_DIRECTORY ${folder}/fmu/binaries/linux${bits})
configure_file(model/modelDescription.xml fmu/modelDescription.xml COPYONLY)
add_custom_command(OUTPUT boiler.fmu
  COMMAND ${CMAKE_COMMAND} -E tar cf ../boiler.fmu --format=zip modelDescription.xml binaries
  WORKING_DIRECTORY ${folder}/fmu DEPENDS drum_boiler_model ${folder}/fmu/modelDescription.xml)

add_executable(drum_boiler_controller controller.c)
target_link_libraries(drum_boiler_controller PRIVATE vtbi m)
set_target_properties(drum_boiler_controller PROPERTIES OUTPUT_NAME controller RUNTIME_OUTPUT_DIRECTORY ${folder})

add_custom_target(drum_boiler ALL DEPENDS boiler.fmu drum_boiler_controller)
foreach(file conftest.py drill.py plant.ini points.csv steady.ic test_boiler.py trends.gp)
  configure_file(${file} ${file} COPYONLY)
endforeach()
