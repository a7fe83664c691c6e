pkg_check_modules(cmocka REQUIRED IMPORTED_TARGET cmocka)

vtb_layer(support SOURCES check.c plants.c random_plant.c virtual.c
  USES vtb_demo vtb_sim PkgConfig::cmocka)
target_compile_definitions(vtb_support PUBLIC
  BUILD_FOLDER="${PROJECT_BINARY_DIR}" SOURCE_FOLDER="${PROJECT_SOURCE_DIR}")

# vtb_tests(FOLDER NAME...) makes a test of each FOLDER/NAME_test.c.
function(vtb_tests folder)
  foreach(name ${ARGN})
    add_executable(${name}_test ${folder}/${name}_test.c)
    target_link_libraries(${name}_test PRIVATE vtb_support)
    set_target_properties(${name}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
    add_test(NAME ${folder}/${name} COMMAND ${name}_test)
    set_tests_properties(${folder}/${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 300)
  endforeach()
endfunction()

vtb_tests(virtual seeds)
