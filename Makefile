# `make` builds build/hem and installs nothing. Each file in make/ adds the targets of one topic.
VERSION := 0.1.0
BUILD ?= build

# Override any of these to use a cluster's own libraries.
PKG_CONFIG ?= pkg-config
package = $(shell for name in $(2); do $(PKG_CONFIG) --$(1) $$name 2>/dev/null && break; done)
MPI_CFLAGS ?= $(call package,cflags,ompi-c mpi-c mpich)
MPI_LIBS ?= $(call package,libs,ompi-c mpi-c mpich)
HDF5_CFLAGS ?= $(call package,cflags,hdf5-openmpi hdf5)
HDF5_LIBS ?= -lhdf5_hl $(call package,libs,hdf5-openmpi hdf5)
GSL_CFLAGS ?= $(call package,cflags,gsl)
GSL_LIBS ?= $(call package,libs,gsl)
OTHER_CFLAGS ?= $(foreach name,libutf8proc jansson libxxhash zlib,$(call package,cflags,$(name)))
OTHER_LIBS ?= $(foreach name,libutf8proc jansson libxxhash zlib,$(call package,libs,$(name)))
OPENMP ?= -fopenmp

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wshadow -Wconversion
INCLUDES := -Iinclude -Isrc -D_GNU_SOURCE -DHEM_VERSION=\"$(VERSION)\" \
	$(patsubst -I%,-isystem %,$(MPI_CFLAGS) $(HDF5_CFLAGS) $(GSL_CFLAGS) $(OTHER_CFLAGS))
USER_FLAGS = $(patsubst -Ofast,-O3,$(CFLAGS)) $(SAFE_ARITHMETIC)
COMPILE_FLAGS = -std=c11 -fPIC $(OPENMP) $(WARNINGS) $(INCLUDES) $(CPPFLAGS) $(USER_FLAGS)
COMPILE = $(CC) $(COMPILE_FLAGS)
LINK = $(CC) $(OPENMP) $(LDFLAGS) $(USER_FLAGS)
LIBS := $(HDF5_LIBS) $(MPI_LIBS) $(GSL_LIBS) $(OTHER_LIBS) -lm

SOURCES := $(sort $(wildcard src/*/*.c src/*/*/*.c))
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

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	@echo "  CC  $<"
	@$(COMPILE) $(FILE_FLAGS) -MMD -MP -c -o $@ $<

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard make/*.mk))
-include $(wildcard $(foreach top,src tests scripts */src */tests, \
	$(BUILD)/$(top)/*/*.d $(BUILD)/$(top)/*/*/*.d))
