"""What size-first sets cost, beside the paper's law."""

from bench.measure import EMAIL, FACTORY, has_data, sample, show

MEMBER_TERMS = (
    "reply, reply_all, repeat, any(send(window=all)), "
    "log1p(send(window=all)), log1p(receive(window=all)), "
    "log1p(send(half_life=30d)), log1p(receive(half_life=30d)), "
    "log1p(send(half_life=1d)), log1p(receive(half_life=1d)), "
    "log1p(indegree(half_life=30d)), log1p(together(half_life=30d))"
)
SET_TERMS = (
    "any(same_set(window=all)), log1p(same_set(half_life=30d)), "
    "log1p(same_group(half_life=30d)), log1p(same_group(half_life=1d))"
)


def seconds_an_effective_draw(law: str, terms: str) -> float:
    model = (f"selection.sets={law}", f"selection.terms={terms}")
    done = sample("fit", EMAIL, *FACTORY, *model, "sampler.warmup=auto", "sampler.draws=500")
    show(f"{law}, with {terms.count(', ') + 1} terms", done.seconds, "s")
    show("  smallest bulk ESS", done.least("ess_bulk"))
    return done.seconds / done.least("ess_bulk")


def sets() -> None:
    """factory with the same terms under both laws of sets: 4 x 500 draws on one thread"""
    if not has_data():
        return
    independent = seconds_an_effective_draw("independent", f"intercept, {MEMBER_TERMS}")
    for terms in (MEMBER_TERMS, f"{MEMBER_TERMS}, {SET_TERMS}"):
        ratio = seconds_an_effective_draw("size_first", terms) / independent
        show("  time for the same ESS, over the independent law's", ratio, "times", most=2)
