vtb_tests(mqtt mqtt_broker mqtt_feeds mqtt_publish)
foreach(name mqtt_broker mqtt_feeds mqtt_publish)
  target_sources(${name}_test PRIVATE rig.c)
endforeach()
