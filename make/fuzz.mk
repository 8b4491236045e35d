# `make fuzz` runs each tests/fuzz/fuzz_NAME.c under libFuzzer with the address and
# undefined-behaviour sanitizers; `make fuzz-NAME` runs one. An input that fails is saved in
# build/fuzz/, and `build/fuzz/fuzz_NAME FILE` replays it. hem-mail has a fuzzer of its own.
FUZZ_SECONDS ?= 600
FUZZ_CC ?= clang
FUZZ := $(BUILD)/fuzz
FUZZ_FLAGS := -std=c11 -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all
FUZZ_RUNS := $(patsubst tests/fuzz/fuzz_%.c,fuzz-%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_OBJECTS := $(patsubst %.c,$(FUZZ)/%.o,$(wildcard $(patsubst %,src/%/*.c,base config data data/* terms)))

$(FUZZ)/%.o: %.c
	@mkdir -p $(@D)
	@echo "  CC  $< (fuzz)"
	@$(FUZZ_CC) $(FUZZ_FLAGS) -fsanitize=fuzzer-no-link $(WARNINGS) $(INCLUDES) -Itests -MMD -MP -c -o $@ $<

$(FUZZ)/libhem.a: $(FUZZ_OBJECTS)
	@rm -f $@
	@$(AR) rcs $@ $^

$(FUZZ)/fuzz_%: $(FUZZ)/tests/fuzz/fuzz_%.o $(FUZZ)/libhem.a
	@$(FUZZ_CC) $(FUZZ_FLAGS) -fsanitize=fuzzer -o $@ $^ $(GSL_LIBS) $(OTHER_LIBS) -lm

.PHONY: fuzz fuzz-mail $(FUZZ_RUNS)
fuzz: fuzz-mail $(FUZZ_RUNS)

fuzz-mail:
	@mkdir -p $(FUZZ)
	python3 tests/fuzz/fuzz_mail.py $(FUZZ_SECONDS) $(FUZZ)

$(FUZZ_RUNS): fuzz-%: $(FUZZ)/fuzz_%
	@mkdir -p $(FUZZ)/corpus/$*
	$< -max_total_time=$(FUZZ_SECONDS) -max_len=2048 -timeout=20 -artifact_prefix=$(FUZZ)/$*- \
		$(FUZZ)/corpus/$* $(wildcard tests/fuzz/seeds/$*)
