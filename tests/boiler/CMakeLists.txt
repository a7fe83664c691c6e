# The tests of examples/drum-boiler.
set(example ${PROJECT_SOURCE_DIR}/examples/drum-boiler)

vtb_tests(boiler drum)
target_include_directories(drum_test PRIVATE ${example})
target_sources(drum_test PRIVATE ${example}/model/boiler.c ${example}/model/drum.c ${example}/model/steam.c)
target_link_libraries(drum_test PRIVATE m)

vtb_tests(boiler example)
