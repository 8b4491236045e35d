# Set-up, the check for libraries that comes before any compiling, and the demonstration.
SETUP := scripts/setup.sh
JOBS ?= $(shell nproc 2>/dev/null || echo 2)
# A fresh make sees the libraries that the set-up installed.
REMAKE = $(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

HEADERS_AND_PACKAGES := mpi.h:libopenmpi-dev hdf5_hl.h:libhdf5-openmpi-dev \
	gsl/gsl_version.h:libgsl-dev Random123/philox.h:librandom123-dev utf8proc.h:libutf8proc-dev \
	jansson.h:libjansson-dev xxhash.h:libxxhash-dev zlib.h:zlib1g-dev

$(CLI_OBJECTS) $(LIBRARY_OBJECTS): | $(BUILD)/libraries.found

$(BUILD)/libraries.found:
	@missing=; \
	for pair in $(HEADERS_AND_PACKAGES); do \
	    $(COMPILE) -E -include $${pair%:*} -x c /dev/null >/dev/null 2>&1 || \
	        missing="$$missing $${pair#*:}"; \
	done; \
	if [ -n "$$missing" ]; then \
	    echo "hem needs libraries that $(CC) cannot find. In Debian they are:$$missing"; \
	    echo "Run '$(SETUP) build' to install them and pkg-config, or load your cluster's"; \
	    echo "modules, or set the *_CFLAGS and *_LIBS variables at the top of the Makefile."; \
	    exit 1; \
	fi >&2
	@$(COMPILE) -E -dM -include H5pubconf.h -x c /dev/null | grep -q 'H5_HAVE_PARALLEL ' || { \
	    echo "hem needs a parallel HDF5 (libhdf5-openmpi-dev in Debian), and found a serial one."; \
	    echo "Run '$(SETUP) build', or set HDF5_CFLAGS and HDF5_LIBS."; \
	    exit 1; } >&2
	@mkdir -p $(@D)
	@touch $@

# Open MPI refuses root without the two variables, and a container often has no other user.
MPIRUN ?= OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
	mpirun --oversubscribe --bind-to none

.PHONY: demo
demo:
	@$(SETUP) build report
	+@$(REMAKE) all
	$(MPIRUN) -n 2 $(BUILD)/hem fit configs/example.ini -o $(BUILD)/demo.h5 --overwrite
	$(BUILD)/hem ppc $(BUILD)/demo.h5 --history observed -o $(BUILD)/demo-ppc.h5 --overwrite
	$(BUILD)/hem report $(BUILD)/demo.h5 $(BUILD)/demo-ppc.h5 -o $(BUILD)/demo.html --overwrite

# Remakes the tutorial's figures, with few colours so that they stay small.
.PHONY: tutorial-figures
tutorial-figures:
	@$(SETUP) build report
	+@$(REMAKE) all
	rm -rf $(BUILD)/tutorial
	scripts/follow_tutorial.sh $(BUILD) $(BUILD)/tutorial
	for name in ppc predict selection timing; do \
	    .venv/bin/python -c "import sys, PIL.Image; PIL.Image.open(sys.argv[1]).convert('RGB') \
	        .quantize(128, PIL.Image.Quantize.MAXCOVERAGE).save(sys.argv[2], optimize=True)" \
	        $(BUILD)/tutorial/figures/$$name.png docs/figures/$$name.png || exit; \
	done
