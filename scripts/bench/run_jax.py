"""Samples the model of model.stan with NumPyro or nutpie, and writes result.json. See peers.py."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import jax
import numpy as np

jax.config.update("jax_enable_x64", True)
jnp = jax.numpy

CHAINS, WARMUP, DRAWS = 2, 200, 1500
DATA = {name: np.array(value) for name, value in json.loads(Path("data.json").read_text()).items()}
SIZE = len(DATA["centre"])


def log_density(white: Any) -> Any:
    point = DATA["centre"] + DATA["root"] @ white
    b, eta, log_sigma2 = point[: DATA["n_b"]], point[DATA["n_b"] : -1], point[-1]
    precision = jnp.exp(-log_sigma2)
    odds = jnp.exp(DATA["x"] @ b).reshape(DATA["n_events"], -1)
    residuals = DATA["log_tau_leader"] - DATA["y_leader"] @ eta
    waits = (DATA["log_tau_silent"] - DATA["y_silent"] @ eta) * jnp.sqrt(precision / 2)
    return (
        DATA["members"] @ b
        - jnp.log(jnp.expm1(jnp.log(1 + odds).sum(axis=1))).sum()
        - (precision * residuals @ residuals + len(residuals) * log_sigma2) / 2
        + jnp.log(jax.scipy.special.erfc(waits)).sum()
        - (b @ b + eta @ eta) / 4
        - 2 * log_sigma2
        - precision
    )


def run_numpyro(seconds: dict[str, float]) -> list[Any]:
    from numpyro.infer.hmc import hmc

    start, step = hmc(lambda white: -log_density(white), algo="NUTS")

    def walk(state: Any, n: int) -> Any:
        return jax.lax.scan(lambda now, _: (after := step(now), after.z), state, length=n)

    chains, phases = [], {}
    for chain in range(CHAINS):
        started = time.perf_counter()
        state = start(
            jnp.zeros(SIZE), WARMUP, adapt_mass_matrix=False, rng_key=jax.random.PRNGKey(chain)
        )
        for phase, n in (("warming_up", WARMUP), ("sampling", DRAWS)):
            if phase not in phases:
                phases[phase] = jax.jit(walk, static_argnums=1).lower(state, n).compile()
        seconds["compiling"] += time.perf_counter() - started
        for phase, compiled in phases.items():
            started = time.perf_counter()
            state, draws = jax.block_until_ready(compiled(state))
            seconds[phase] += time.perf_counter() - started
        chains.append(np.asarray(draws).tolist())
    return chains


def run_nutpie(seconds: dict[str, float]) -> list[Any]:
    """It always adapts a diagonal metric, and does so from gradients, which costs it little."""
    import nutpie

    started = time.perf_counter()
    compiled = jax.jit(jax.value_and_grad(log_density)).lower(np.zeros(SIZE)).compile()
    seconds["compiling"] = time.perf_counter() - started

    def evaluate(white: Any) -> tuple[float, Any]:
        value, gradient = compiled(white)
        return float(value), np.array(gradient)

    model = nutpie.compiled_pyfunc.from_pyfunc(
        SIZE,
        lambda: evaluate,
        lambda *_: lambda white: {"white": white},
        [np.dtype("float64")],
        [(SIZE,)],
        ["white"],
        make_initial_point_fn=lambda _: np.zeros(SIZE),
    )
    started = time.perf_counter()
    fit = nutpie.sample(
        model, draws=DRAWS, tune=WARMUP, chains=CHAINS, cores=1, seed=1, progress_bar=False
    )
    # It times neither phase, so they share the time as they share the gradients.
    steps = {
        "warming_up": fit.warmup_sample_stats.n_steps.sum(),
        "sampling": fit.sample_stats.n_steps.sum(),
    }
    taken = time.perf_counter() - started
    for phase, n in steps.items():
        seconds[phase] = taken * float(n / sum(steps.values()))
    return list(fit.posterior["white"].to_numpy().tolist())


def main() -> None:
    seconds = {"compiling": 0.0, "warming_up": 0.0, "sampling": 0.0}
    white = {"numpyro": run_numpyro, "nutpie": run_nutpie}[sys.argv[1]](seconds)
    Path("result.json").write_text(json.dumps({"white": white, **seconds}))


main()
