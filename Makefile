# `make` builds build/hem and installs nothing. Each file in make/ adds the targets of one topic.
VERSION := 0.1.0
# `make MPI=no` builds build/serial/hem, which has threads alone and needs only a serial HDF5.
BUILD ?= $(if $(filter no,$(MPI)),build/serial,build)
.DEFAULT_GOAL := all

include make/libraries.mk
OPENMP ?= -fopenmp

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wshadow -Wconversion
OWN_INCLUDES := -Iinclude -Isrc -I$(BUILD)/generated -D_GNU_SOURCE -DHEM_VERSION=\"$(VERSION)\"
INCLUDES := $(OWN_INCLUDES) \
	$(patsubst -I%,-isystem %,$(MPI_CFLAGS) $(HDF5_CFLAGS) $(GSL_CFLAGS) $(OTHER_CFLAGS))
USER_FLAGS = $(patsubst -Ofast,-O3,$(CFLAGS)) $(SAFE_ARITHMETIC)
COMPILE_FLAGS = -std=c11 -fPIC $(OPENMP) $(WARNINGS) $(INCLUDES) $(CPPFLAGS) $(USER_FLAGS)
COMPILE = $(CC) $(COMPILE_FLAGS)
LINK = $(CC) $(OPENMP) $(LDFLAGS) $(USER_FLAGS)
LIBS := $(HDF5_LIBS) $(MPI_LIBS) $(GSL_LIBS) $(OTHER_LIBS) -lm

OTHER_TEAM := src/run/$(if $(filter no,$(MPI)),team,team_serial).c
SOURCES := $(filter-out $(OTHER_TEAM),$(sort $(wildcard src/*/*.c src/*/*/*.c src/*/*/*/*.c)))
CLI_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(filter src/cli/%,$(SOURCES)))
LIBRARY_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(filter-out src/cli/%,$(SOURCES)))

.PHONY: all clean
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BUILD)/hem

$(BUILD)/hem: $(CLI_OBJECTS) $(BUILD)/libhem.a
	$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/libhem.a: $(LIBRARY_OBJECTS)
	@rm -f $@
	@$(AR) rcs $@ $^

$(CLI_OBJECTS) $(LIBRARY_OBJECTS): | $(BUILD)/libraries.found

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	@echo "  CC  $<"
	@$(COMPILE) $(FILE_FLAGS) -MMD -MP -c -o $@ $<

clean:
	rm -rf $(BUILD)

include $(filter-out make/libraries.mk,$(sort $(wildcard make/*.mk)))
-include $(wildcard $(foreach top,src tests scripts */src */tests, \
	$(BUILD)/$(top)/*/*.d $(BUILD)/$(top)/*/*/*.d $(BUILD)/$(top)/*/*/*/*.d))
