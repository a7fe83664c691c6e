vtb_program(mqtt
  SUMMARY "Publish points to an MQTT broker, and take chosen ones from it"
  SOURCES broker.c events.c feeds.c gateway.c main.c outgoing.c payload.c sources.c topics.c wiring.c
  USES Threads::Threads
  NEEDS libmosquitto=libmosquitto-dev)
