"""Getting it Right with two kinds of node, spells of presence, and types and weights."""

import pytest

from getting_it_right import changed_hem, gir

NODES = "id,kind\nn1,user\nn2,user\nn3,article\nn4,article\nn5,bot\nn6,article\nn7,user\n"
# A simulated log lasts a few hours, and so the texts fall within it.
EVENTS = "time,sender,receiver,type,weight\n" + "".join(
    f"2024-03-01 {i // 6:02}:{i % 6}0,n{1 + i % 5},n{1 + (2 * i + 1) % 7},"
    f"{'sms' if i % 4 else 'call'},{0.1 + i % 3}\n"
    for i in range(48)
)
KINDS = {
    "nodes": "nodes.csv",
    "leaders": "kind=user, kind=bot",
    "members": "kind=article, kind=bot",
}
SPELLS = {"absent_nodes": 3, "n_nodes": 6, "spells": 3}
SELECTION = {"terms": "intercept, log1p(send), any(indegree(window=1h))", "prior_variance": 0.5}
TIMING = {"terms": "intercept, any(outdegree(window=30m))", "prior_variance": 0.3}
CONTINUOUS = {**TIMING, "clock": "continuous", "family": "exponential"}
MODELS = {
    "two kinds": {
        "data": KINDS,
        "selection": SELECTION,
        "timing": TIMING,
        "gir": {"covariates": "history", "n_nodes": 7},
    },
    "spells": {"gir": SPELLS},
    "both, size first, under the continuous clock": {
        "data": KINDS,
        "selection": {"sets": "size_first", "terms": "log1p(send), any(same_set)"},
        "timing": CONTINUOUS,
        "gir": {**SPELLS, "covariates": "history", "n_nodes": 7},
    },
    "types and weights": {
        "data": {
            "events": "events.csv",
            "type_column": "type",
            "weight_column": "weight",
            "types": "call",
        },
        "selection": {
            "terms": "intercept, log1p(send(weighted, half_life=1h)), receive(type=sms, window=1h)",
            "clock": "continuous",
            "prior_variance": 0.5,
        },
        "timing": {
            **CONTINUOUS,
            "terms": "intercept, any(indegree(type=sms, window=25m)), "
            "log1p(outdegree(weighted, window=30m))",
        },
        "gir": {"covariates": "history", "n_nodes": 7},
    },
}


def verdict_on(hem, model, **size):
    (hem.folder / "events.csv").write_text(EVENTS)
    (hem.folder / "nodes.csv").write_text(NODES)
    sections = {**MODELS[model], "gir": {**MODELS[model]["gir"], **size}}
    return gir(hem, **sections).json


@pytest.mark.parametrize("model", MODELS)
def test_a_short_gir_passes(hem, model):
    assert verdict_on(hem, model)["verdict"] == "pass"


@pytest.mark.long
@pytest.mark.parametrize("model", MODELS)
def test_gir_passes_at_full_size(hem, model):
    result = verdict_on(hem, model, samples=100000, replicates=1000, n_events=100)
    p_values = [test["adjusted_p"] for test in result["statistics"]]
    print(f"{model}: the smallest of {len(p_values)} adjusted p-values is {min(p_values):.2g}")
    assert (result["verdict"], result["samples"]) == ("pass", 100000)


def test_a_simulator_that_forgets_later_spells_fails(tmp_path):
    forget = (
        "model/likelihoods/race/draw.c",
        "spell = hem_spell_after(population, node, spell);",
        "return;",
    )
    first = ("model/likelihoods/race/draw.c", "node, draft->before);", "node, -INFINITY);")
    assert "eta[1]" in gir(changed_hem(tmp_path, [forget, first]), status=3, gir=SPELLS).stderr
