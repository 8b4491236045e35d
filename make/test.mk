# Tests. Each tests/*/test_*.c is a cmocka program, linked with the code in tests/support/.
CMOCKA_LIBS ?= $(call package,libs,cmocka)
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/*/test_*.c))
SUPPORT_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))

$(BUILD)/tests/%.o: FILE_FLAGS += -Itests

$(BUILD)/tests/support.a: $(SUPPORT_OBJECTS)
	@mkdir -p $(@D)
	@rm -f $@
	@$(AR) rcs $@ $^

$(UNIT_TESTS): %: %.o $(BUILD)/tests/support.a $(BUILD)/libhem.a
	@$(LINK) -o $@ $^ $(CMOCKA_LIBS) $(LIBS)

.PHONY: test-unit
test-unit: $(UNIT_TESTS)
	@set -e; for test in $^; do $$test; done

PYTEST = HEM_BUILD=$(BUILD) .venv/bin/python -m pytest -q -n $(JOBS) --dist worksteal
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

.PHONY: test test-long test-sanitize
test:
	@$(SETUP) build test
	+@$(REMAKE) all test-unit
	$(PYTEST)

test-long:
	@$(SETUP) build test
	+@$(REMAKE) all
	$(PYTEST) -m long

test-sanitize:
	@$(SETUP) build test
	+@$(REMAKE) BUILD=$(BUILD)/sanitize CFLAGS="-O1 -g $(SANITIZERS)" test-unit

# Runs Getting it Right on a correct sampler with 100 seeds, and counts its failures.
.PHONY: test-gir-level
test-gir-level:
	@$(SETUP) build test
	+@$(REMAKE) all
	$(PYTEST) -m long -s -n 0 tests/statistical/test_gir.py::test_a_correct_sampler_seldom_fails

# Tests build programs of their own in the folder SCRATCH. A file under SCRATCH/src takes the place
# of the project's, which is how broken samplers are made without any hook in hem itself.
$(SCRATCH)/changed-hem: $(REBUILT)
	@$(CC) -I$(SCRATCH)/src $(COMPILE_FLAGS) -w $(LDFLAGS) -o $@ $^ $(CLI_OBJECTS) $(BUILD)/libhem.a $(LIBS)

$(SCRATCH)/example: examples/fit.c
	@$(CC) -std=c11 -Iinclude $(WARNINGS) -Werror $(OPENMP) $(CFLAGS) -o $@ $< $(BUILD)/libhem.a $(LIBS)
