vtb_program(fmu
  SUMMARY "Run an FMI 2 or 3 co-simulation model"
  GROUP TRAINING
  SOURCES batch.c description.c file.c folder.c guard.c library.c list.c main.c model.c settings.c
    state.c stepping.c trial.c types.c variables.c wiring.c
  USES vtb_archive m ${CMAKE_DL_LIBS}
  NEEDS libzip=libzip-dev expat=libexpat1-dev)
