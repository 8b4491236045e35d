"""Speed with random terms."""

import configparser

from bench.measure import DATA, has_data, plain_seconds, sample, show, show_convergence

EFFECTS = DATA / "enron-legal/effects.ini"


def effects() -> None:
    """enron-legal with four random terms: a default fit on one thread, the whole process"""
    if not has_data():
        return
    done = sample("fit", EFFECTS)
    rate = done.least("ess_bulk") / done.seconds
    show("the fit", done.seconds, "s")
    show("smallest bulk ESS a second, over coefficients and sds", rate)
    show("effective draws in one plain log-likelihood", rate * plain_seconds(), least=0.06)
    show_convergence(done)


def effects_enron() -> None:
    """all of Enron with sender, receiver and node effects: a default fit on two threads"""
    if not has_data():
        return
    config, model = DATA / "enron/model.ini", configparser.ConfigParser()
    model.read(config)
    added = {"selection": "random(sender), random(receiver)", "timing": "random(node)"}
    terms = (
        f"{part}.terms={' '.join(model[part]['terms'].split())}, {more}"
        for part, more in added.items()
    )
    done = sample("fit", config, *terms, threads=2)
    show("the fit", done.seconds, "s")
    show("  in plain log-likelihoods of enron-legal", done.seconds / plain_seconds(), most=300000)
    show("memory", done.megabytes, "MB", most=500)
    show_convergence(done)
