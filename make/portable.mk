# `make test-portable` builds hem with other compilers, flags, MPIs and processors, and compares a short
# fit by each with the usual build's. Debian's MPICH and arm64 libraries are unpacked, not installed.
PACKAGES := $(BUILD)/packages

$(PACKAGES)/mpich.unpacked:
	scripts/unpack_packages.sh $(basename $@) "$$(dpkg --print-architecture)" \
	    mpich libmpich-dev libhdf5-mpich-dev
	@touch $@

$(PACKAGES)/arm64.unpacked:
	scripts/unpack_packages.sh $(basename $@) arm64 libhdf5-dev libgsl-dev librandom123-dev \
	    libutf8proc-dev libjansson-dev libxxhash-dev zlib1g-dev libgomp1
	@touch $@

.PHONY: test-portable
test-portable:
	@$(SETUP) build test portable
	+@$(REMAKE) all $(PACKAGES)/mpich.unpacked $(PACKAGES)/arm64.unpacked
	HEM_BUILD=$(BUILD) HEM_PACKAGES=$(abspath $(PACKAGES)) JOBS=$(JOBS) tests/slurm/isolate.sh \
	    .venv/bin/python -m pytest -q -rs -m long tests/portable
