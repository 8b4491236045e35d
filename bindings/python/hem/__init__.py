"""The Hyperedge Event Model: who sends to whom, and when.

    fit = hem.fit(events, nodes=nodes, config="auto", selection="., same(gender)", seed=1)
    fit.summary()

The package drives the `hem` program, so its results are those of the command line.
"""

from typing import TYPE_CHECKING

__all__ = [
    "Fit",
    "HemError",
    "HemWarning",
    "InputError",
    "Result",
    "check",
    "compare",
    "fit",
    "gir",
    "load",
    "predict",
    "simulate",
]

if TYPE_CHECKING:
    from ._commands import check, compare, fit, gir, load, predict, simulate
    from ._fit import Fit
    from ._messages import HemError, HemWarning, InputError
    from ._result import Result
else:
    # The commands `hem` and `hem-mail` start here too, and must not wait for pandas.
    def __getattr__(name: str) -> object:
        if name in __all__:
            from . import _commands, _messages

            return getattr(_messages if hasattr(_messages, name) else _commands, name)
        raise AttributeError(f"module 'hem' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __all__
