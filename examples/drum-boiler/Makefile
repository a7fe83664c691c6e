# Builds the model and the controller against an installed VTB.
CFLAGS = -O2 -Wall
VTBI = $(shell pkg-config --cflags --libs vtbi)
BINARIES = binaries/linux$(shell getconf LONG_BIT)

all: boiler.fmu controller

# An FMU is a zip archive of a description and a shared library.
boiler.fmu: $(wildcard model/*)
	mkdir -p fmu/$(BINARIES)
	$(CC) $(CFLAGS) -shared -fPIC -o fmu/$(BINARIES)/boiler.so model/*.c -lm
	python3 -m zipfile -c $@ model/modelDescription.xml fmu/binaries
	rm -r fmu

controller: controller.c
	$(CC) $(CFLAGS) -o $@ $< $(VTBI) -lm
