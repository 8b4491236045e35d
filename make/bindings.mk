# The Python and R packages. `make wheel` and `make r-package` write them to build/dist.
DIST := $(BUILD)/dist
SERIAL_BUILD := $(if $(filter no,$(MPI)),$(BUILD),$(BUILD)/serial)

$(BUILD)/hem-stripped: $(BUILD)/hem
	strip -o $@ $<

# A shared HDF5 brings in curl and some thirty libraries behind it, for reading from S3. So a wheel
# that is handed on links HDF5's archives, where there are any, and takes only what hem calls.
HDF5_FOLDERS = $(patsubst -L%,%,$(filter -L%,$(HDF5_LIBS)))
hdf5_file = $(firstword $(wildcard $(addsuffix /$(1),$(HDF5_FOLDERS))))
HDF5_ARCHIVES = $(call hdf5_file,libhdf5_hl.a) $(call hdf5_file,libhdf5.a)
HDF5_STATIC = $(HDF5_ARCHIVES) -Wl,--as-needed \
	$(shell sed -n 's/^ *Extra libraries://p' $(call hdf5_file,libhdf5.settings) </dev/null)

$(BUILD)/hem-bundled: $(CLI_OBJECTS) $(BUILD)/libhem.a
	$(LINK) -s -o $@ $^ $(if $(word 2,$(HDF5_ARCHIVES)),$(HDF5_STATIC),$(HDF5_LIBS)) \
	    $(GSL_LIBS) $(OTHER_LIBS) -lm
	scripts/collect_licences.sh $@ $(BUILD)/licenses $(HDF5_ARCHIVES)

# auditwheel copies in the libraries that the program needs, with the patchelf of .venv.
.PHONY: wheel r-package test-python test-r test-packages lint-r
wheel:
	@$(SETUP) serial wheel
	@rm -rf $(DIST)/*.whl $(DIST)/plain
	MAKEFLAGS= JOBS=$(JOBS) HEM_SERIAL_BUILD=$(SERIAL_BUILD) HEM_BUNDLE=yes \
	    .venv/bin/python -m pip wheel --quiet \
	    --disable-pip-version-check --no-deps --wheel-dir $(DIST)/plain .
	PATH="$(CURDIR)/.venv/bin:$$PATH" auditwheel repair --wheel-dir $(DIST) $(DIST)/plain/*.whl
	@rm -rf $(DIST)/plain

r-package:
	@$(SETUP) r
	@mkdir -p $(DIST)
	cd $(DIST) && R CMD build "$(CURDIR)/bindings/R"

test-python:
	@$(SETUP) build test report frames
	+@$(REMAKE) all
	$(PYTEST) bindings/tests/python

# R CMD check runs the package's own tests.
test-r:
	@$(SETUP) build test report frames install
	+@$(REMAKE) all r-package
	$(PYTEST) bindings/tests/r

# Installs the wheel, and the source from a git URL, each in a fresh environment.
test-packages:
	@$(SETUP) build test install
	+@$(REMAKE) all wheel
	$(PYTEST) -rs bindings/tests/packages

# lintr finds a package's own functions only in an installed copy.
lint-r:
	@$(SETUP) r
	@mkdir -p $(BUILD)/r-library
	R CMD INSTALL --no-docs --no-byte-compile --library=$(BUILD)/r-library bindings/R 2>/dev/null
	R_LIBS=$(abspath $(BUILD))/r-library Rscript -e 'found <- lintr::lint_package("bindings/R")' \
	    -e 'print(found); quit(status = length(found) > 0)'
