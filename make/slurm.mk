# `make test-slurm` submits the job scripts to a two-node SLURM that it starts on this machine.
.PHONY: test-slurm
test-slurm:
	@$(SETUP) build test slurm
	+@$(REMAKE) all
	HEM_BUILD=$(BUILD) tests/slurm/isolate.sh .venv/bin/python -m pytest -q -rs -m slurm tests/slurm
