vtb_layer(vtb FOLDER .
  SOURCES area.c box.c carry.c catalog.c clients.c collect.c commits.c desk.c disguise.c door.c errands.c
          events.c held.c inheritance.c memory.c name.c overlay.c pace.c programs.c publish.c renewal.c retention.c
          shares.c transfers.c watch.c writers.c
  USES vtb_layout vtb_cycle vtb_link)
