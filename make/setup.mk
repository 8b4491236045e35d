# Set-up, and the demonstration.
SETUP := scripts/setup.sh
JOBS ?= $(shell nproc 2>/dev/null || echo 2)
# A fresh make sees the libraries that the set-up installed.
REMAKE = $(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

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
	        $(BUILD)/tutorial/figures/$$name.png docs/start/figures/$$name.png || exit; \
	done
