# Benchmarks; docs/reference/performance.md explains them.
# BENCH picks some: make bench BENCH="fit gir"
$(BUILD)/scripts/bench/likelihood.o: FILE_FLAGS += -Itests

$(BUILD)/likelihood: $(BUILD)/scripts/bench/likelihood.o $(BUILD)/tests/support/plain.o $(BUILD)/libhem.a
	@$(LINK) -o $@ $^ $(LIBS)

BENCHMARK = HEM_BUILD=$(BUILD) PYTHONPATH=scripts .venv/bin/python -m bench

.PHONY: bench bench-peers
bench:
	@$(SETUP) build test
	+@$(REMAKE) all $(BUILD)/likelihood
	@$(BENCHMARK) $(BENCH)

# BENCH picks among `fit`, beside Stan, NumPyro and nutpie, and `effects`, beside NumPyro alone.
PEER_BENCH = $(or $(BENCH),fit effects)

bench-peers:
	$(if $(filter-out fit effects,$(PEER_BENCH)),$(error BENCH must be fit or effects))
	@$(SETUP) build test peers $(if $(filter fit,$(PEER_BENCH)),stan)
	+@$(REMAKE) all $(BUILD)/likelihood
	@$(if $(filter fit,$(PEER_BENCH)),$(BENCHMARK).peers)
	@$(if $(filter effects,$(PEER_BENCH)),$(BENCHMARK).peers_effects)
