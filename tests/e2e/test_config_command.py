"""hem config."""

from runs import FIT, assert_same_draws


def test_the_config_of_a_fit_repeats_it(hem, folder):
    hem(*FIT, "--draws", 20, "--set", "timing.family=gamma", "-o", "fit.h5")
    (folder / "again.ini").write_text(hem("config", "fit.h5", "--draws", 30).stdout)
    assert hem.json("fit", "again.ini", "--threads", 1, "-o", "again.h5")["draws"] == 30
    assert_same_draws(folder / "fit.h5", folder / "again.h5", n_draws=20)


def test_given_keys_are_told_from_defaults(hem, folder):
    keys = {row.pop("key"): row for row in hem.json("config", "model.ini", "--seed", 3)["keys"]}
    assert keys["data.lead_in"] == {"value": "1d", "given": True}
    assert keys["sampler.seed"] == {"value": "3", "given": True}
    assert keys["data.timezone"] == {"value": "UTC", "given": False}
    assert "timing.family" in hem("config", "--set", "timing.famly=gamma", status=2).error
