pkg_check_modules(cmocka REQUIRED IMPORTED_TARGET cmocka)

vtb_layer(support SOURCES captures.c check.c live.c network.c peers.c plants.c power_exchange.c process.c random_edit.c random_plant.c raw_client.c training.c virtual.c workbooks.c
  USES vtb_demo vtb_doctor vtb_import vtb_sim PkgConfig::cmocka)
if(VTB_SANITIZE) # Python is built without ASan, and loads a library that is built with it.
  execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=libasan.so
    OUTPUT_VARIABLE asan OUTPUT_STRIP_TRAILING_WHITESPACE)
  set(python_preload "ASAN_OPTIONS=detect_leaks=0 LD_PRELOAD=${asan} ")
endif()
target_compile_definitions(vtb_support PUBLIC PYTHON_PRELOAD="${python_preload}"
  BUILD_FOLDER="${PROJECT_BINARY_DIR}" SOURCE_FOLDER="${PROJECT_SOURCE_DIR}")

# vtb_tests(FOLDER NAME...) makes a test of each FOLDER/NAME_test.c.
function(vtb_tests folder)
  foreach(name ${ARGN})
    add_executable(${name}_test ${PROJECT_SOURCE_DIR}/tests/${folder}/${name}_test.c)
    target_link_libraries(${name}_test PRIVATE vtb_support)
    set_target_properties(${name}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
    add_test(NAME ${folder}/${name} COMMAND ${name}_test)
    set_tests_properties(${folder}/${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 200)
  endforeach()
endfunction()

vtb_tests(model capture circles import init list orders_capture papers plan plant protocol run study value wire)
vtb_tests(virtual bounds control cycle direct extended failure instructor key rules seeds narrow_link traffic)
vtb_tests(live attributes command daemon demo exchange interface local outage permission programs
  rogue transfer vtbi events extended_points retain by_hand record tuning
  diff midway monitor python status workbook)
vtb_tests(live runner runner_lockstep)
vtb_tests(live condition edits force reload reload_tools)
vtb_tests(live addressing box doctor gaps marks narrow waking writers)

target_link_options(interface_test PRIVATE LINKER:--wrap=ioctl)
target_link_options(seeds_test PRIVATE LINKER:--wrap=crypto_generichash)

# The test of the simulator's rules plants its defects in these calls.
foreach(function vtb_box_collect vtbp_judge_master vtbi_get_quality vtbp_succession_start
    vtbp_take_events vtbp_take_data vtb_box_watch_writer vtb_box_review_inheritance vtbp_void_unheard_events
    vtbp_speaks_as_master vtb_box_review_events vtb_box_deliver vtbp_best_offer
    vtb_box_lay_forces vtb_box_note_release vtbp_review_orders vtbp_forces_take vtbp_training_note_roster
    vtbi_step vtbi_note_life vtbp_hear_instructors_time vtbp_order_time
    vtbp_add_former_blocks vtbp_feed_from_former vtb_carry_box vtbp_switch_plans vtbp_forces_find_points
    vtb_mapping_new vtbp_review_versions vtbp_prepare_change vtb_renewal_is_due vtbp_take_block)
  target_link_options(rules_test PRIVATE LINKER:--wrap=${function})
endforeach()

# Its plant of 83 nodes, with two processes each, leaves a small machine no time for other tests.
set_tests_properties(live/demo PROPERTIES RUN_SERIAL ON)

# What holds under faults must hold with burst access too, and with direct addressing.
foreach(test virtual/control virtual/failure virtual/key virtual/traffic live/events live/outage live/transfer)
  get_filename_component(name ${test} NAME)
  foreach(mode burst direct)
    string(TOUPPER TEST_${mode} variable)
    add_test(NAME ${test}/${mode} COMMAND ${name}_test)
    set_tests_properties(${test}/${mode} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 200 ENVIRONMENT ${variable}=1)
  endforeach()
endforeach()

# A sanitizer has its own malloc, which cannot be wrapped; and no package or copied example has one.
if(NOT VTB_SANITIZE)
  add_library(count_allocations MODULE support/count_allocations.c)
  set_target_properties(count_allocations PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  vtb_tests(live allocation examples output package small_build)
endif()

# Without libFuzzer the targets are still compiled, so that they are kept up to date.
foreach(name box frames import plant)
  if(VTB_FUZZ)
    add_executable(fuzz_${name} fuzz/${name}.c)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz_${name} OBJECT fuzz/${name}.c)
  endif()
  target_link_libraries(fuzz_${name} PRIVATE vtb_support)
endforeach()

add_subdirectory(boiler)
add_subdirectory(compat)
add_subdirectory(fmu)
add_subdirectory(gpio)
add_subdirectory(history)
add_subdirectory(modbus)
add_subdirectory(mqtt)

# It takes ten minutes, so `tools/run soak` runs it and CTest does not.
add_executable(soak_test live/soak_test.c)
target_link_libraries(soak_test PRIVATE vtb_support)
set_target_properties(soak_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
