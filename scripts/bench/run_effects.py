"""Samples the model of effects.ini with NumPyro, and writes result.json. See peers_effects.py."""

import json
import time
from pathlib import Path
from typing import Any

import jax
import numpy as np
import numpyro
from numpyro import distributions as laws

jax.config.update("jax_enable_x64", True)
jnp = jax.numpy

# One chain. After warm-up it makes batches of draws until it has sampled for SECONDS.
WARMUP, BATCH, SECONDS = 250, 25, 80
SELECTION, TIMING = (dict(np.load(f"{part}.npz")) for part in ("selection", "timing"))


def predictor(symbol: str, part: dict[str, Any]) -> Any:
    n_terms, n_groups = part["terms"].shape[1], len(part["levels"])
    total = part["terms"] @ numpyro.sample(symbol, laws.Normal(0, 2**0.5).expand([n_terms]))
    sds = numpyro.sample(f"{symbol}_sd", laws.HalfNormal(1).expand([n_groups]))
    for i, levels in enumerate(part["levels"]):
        standard = numpyro.sample(f"{symbol}_{i}", laws.Normal().expand([int(levels.max()) + 1]))
        total += (sds[i] * standard)[levels]
    return total


def model() -> None:
    log_odds = predictor("b", SELECTION)
    odds = jnp.exp(log_odds).reshape(len(set(SELECTION["event"])), -1)
    normalisers = jnp.expm1(jnp.log1p(odds).sum(axis=1))
    numpyro.factor("selection", SELECTION["chosen"] @ log_odds - jnp.log(normalisers).sum())

    sigma2 = numpyro.sample("sigma2", laws.InverseGamma(2, 1))
    z = (np.log(TIMING["increment"]) - predictor("eta", TIMING)) / jnp.sqrt(sigma2)
    silent = z[np.flatnonzero(TIMING["events"] == 0)]
    leaders = -TIMING["events"] @ (z * z + jnp.log(sigma2)) / 2
    numpyro.factor("timing", leaders + jnp.log(jax.scipy.special.erfc(silent / 2**0.5)).sum())


def main() -> None:
    started = time.perf_counter()
    kernel = numpyro.infer.NUTS(model, init_strategy=numpyro.infer.init_to_uniform(radius=0.01))
    state = kernel.init(jax.random.PRNGKey(1), WARMUP, model_args=(), model_kwargs={})

    def walk(start: Any) -> Any:
        return jax.lax.scan(
            lambda now, _: (after := kernel.sample(now, (), {}), after.z), start, length=BATCH
        )

    compiled = jax.jit(walk).lower(state).compile()
    seconds = {"compiling": time.perf_counter() - started, "warming_up": 0.0, "sampling": 0.0}
    batches = []
    while seconds["sampling"] < SECONDS:
        phase = "warming_up" if state.i < WARMUP else "sampling"
        started = time.perf_counter()
        state, z = jax.block_until_ready(compiled(state))
        seconds[phase] += time.perf_counter() - started
        if phase == "sampling":
            positive = np.exp(np.column_stack([z["sigma2"], z["b_sd"], z["eta_sd"]]))
            batches.append(np.column_stack([z["b"], z["eta"], positive]))
    Path("result.json").write_text(json.dumps({"draws": [np.vstack(batches).tolist()], **seconds}))


if __name__ == "__main__":
    main()
