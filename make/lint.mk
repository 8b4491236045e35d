# `make lint` checks all code, and `make format` rewrites it to the project's layout.
C_FILES := $(shell find examples include src tests scripts -name '*.[ch]' 2>/dev/null)
SHELL_FILES := $(wildcard .ci/run scripts/*.sh slurm/*.sh slurm/*.sbatch tests/*/*.sh)
TYPED_PYTHON := $(shell find scripts -name '*.py' 2>/dev/null)
TIDY_TARGETS := $(addprefix tidy/,$(filter %.c,$(C_FILES)))

.PHONY: lint lint-layout lint-scripts format $(TIDY_TARGETS)
lint:
	@$(SETUP) build test report lint frames
	+@$(REMAKE) lint-layout lint-scripts lint-r $(TIDY_TARGETS)

lint-layout:
	@clang-format --dry-run --Werror $(C_FILES)
	.venv/bin/ruff format --check --quiet

lint-scripts:
	shellcheck $(SHELL_FILES)
	.venv/bin/ruff check --quiet
	$(if $(TYPED_PYTHON),.venv/bin/mypy)

$(TIDY_TARGETS): tidy/%:
	@echo "  TIDY  $*"
	@clang-tidy --quiet $* -- -std=c11 $(OPENMP) $(WARNINGS) $(INCLUDES) -Itests $(FILE_FLAGS) \
	    -fno-caret-diagnostics

format:
	@clang-format -i $(C_FILES)
	.venv/bin/ruff format --quiet
