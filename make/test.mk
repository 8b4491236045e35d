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
