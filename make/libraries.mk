# Where the libraries are, and the check for them that comes before any compiling. Set any of the
# *_CFLAGS and *_LIBS variables to do without pkg-config.
PKG_CONFIG ?= pkg-config
ASK = PKG_CONFIG_PATH='$(PKG_CONFIG_PATH)' $(PKG_CONFIG)
package = $(if $(2),$(shell $(ASK) --$(1) $(2) 2>/dev/null))

# One of several names of a library. A loaded module's comes first, whatever the system has.
in_modules = $(foreach folder,$(subst :, ,$(PKG_CONFIG_PATH)), \
	$(foreach name,$(1),$(if $(wildcard $(folder)/$(name).pc),$(name))))
in_system = $(shell for name in $(1); do $(ASK) --exists $$name 2>/dev/null && echo $$name; done)
choose = $(firstword $(call in_modules,$(1)) $(call in_system,$(1)))

ifeq ($(MPI),no)
MPI_PACKAGE :=
HDF5_PACKAGE := $(call choose,hdf5-serial hdf5)
else
MPI_PACKAGE := $(call choose,ompi-c mpich mvapich mvapich2 impi mpi-c)
HDF5_PACKAGE := $(call choose,hdf5-$(if $(filter-out ompi-c mpi-c,$(MPI_PACKAGE)),mpich,openmpi) hdf5)
endif
OTHER_PACKAGES := libutf8proc jansson libxxhash zlib

MPI_CFLAGS ?= $(call package,cflags,$(MPI_PACKAGE))
MPI_LIBS ?= $(call package,libs,$(MPI_PACKAGE))
HDF5_CFLAGS ?= $(call package,cflags,$(HDF5_PACKAGE))
HDF5_LIBS ?= -lhdf5_hl $(call package,libs,$(HDF5_PACKAGE))
GSL_CFLAGS ?= $(call package,cflags,gsl)
GSL_LIBS ?= $(call package,libs,gsl)
OTHER_CFLAGS ?= $(foreach name,$(OTHER_PACKAGES),$(call package,cflags,$(name)))
OTHER_LIBS ?= $(foreach name,$(OTHER_PACKAGES),$(call package,libs,$(name)))

$(BUILD)/libraries.found: export HEM_COMPILE = $(COMPILE)
$(BUILD)/libraries.found: export HEM_LINK_FLAGS = $(LDFLAGS) $(LIBS)
$(BUILD)/libraries.found:
	@mkdir -p $(@D)
	@scripts/check_libraries.sh $(if $(filter no,$(MPI)),serial,parallel) $(@D)
	@touch $@
