# Benchmarks; docs/performance.md explains them. BENCH picks some: make bench BENCH="fit gir"
$(BUILD)/scripts/bench/likelihood.o: FILE_FLAGS += -Itests

$(BUILD)/likelihood: $(BUILD)/scripts/bench/likelihood.o $(BUILD)/tests/support/plain.o $(BUILD)/libhem.a
	@$(LINK) -o $@ $^ $(LIBS)

BENCHMARK = HEM_BUILD=$(BUILD) PYTHONPATH=scripts .venv/bin/python -m bench

.PHONY: bench bench-peers
bench:
	@$(SETUP) build test
	+@$(REMAKE) all $(BUILD)/likelihood
	@$(BENCHMARK) $(BENCH)

bench-peers:
	@$(SETUP) build test peers
	+@$(REMAKE) all $(BUILD)/likelihood
	@$(BENCHMARK).peers
