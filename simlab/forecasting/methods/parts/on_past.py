"""Make a built-in method of a function of `past`, written just as a user would write it."""

import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass, make_dataclass
from functools import lru_cache
from typing import ClassVar, get_type_hints

import numpy as np

from simlab.forecasting.method import Method, Problem
from simlab.forecasting.past import Formula, forecasts_on_past
from simlab.kernels.setup import Setup
from simlab.support.errors import SimlabError


@lru_cache(maxsize=256)
def _refusal(method: "OnPast", k: int, t: int, horizon: int) -> str | None:
    """What the function says against its parameters or against t observations, tried on noise."""
    noise = np.random.default_rng(0).normal(size=(t + horizon, k, 1))
    problem = Problem(noise[:, -1], noise[:, :-1], Setup(k, t + horizon - 1, 1, horizon=horizon))
    return problem.forecasts([method])[0].failures.get(0)


@dataclass(frozen=True)
class OnPast(Method):
    function: ClassVar[Callable[..., object]]
    is_elementwise: ClassVar[bool]
    uses_other_origins = True  # through `past.memory`
    runner = staticmethod(forecasts_on_past)

    @property
    def formula(self) -> Formula:
        function = type(self).function
        return Formula(
            function.__name__, function, asdict(self), is_users=False, is_elementwise=self.is_elementwise
        )

    def check(self, setup: Setup) -> None:
        refusal = _refusal(self, setup.k, int(setup.t.min()), setup.horizon)
        if refusal is not None:
            raise SimlabError(refusal)


def on_past(function: Callable[..., object], is_elementwise: bool = False) -> type[Method]:
    """The `METHOD` of the file that defines `function`, with its parameters, defaults and docstring.

    The class takes the function's name in capitalised words, and stored results are keyed by that. One that
    `is_elementwise` over replications, and keeps nothing for each row, may be given wider blocks.
    """
    _, *parameters = inspect.signature(function).parameters.values()
    types = get_type_hints(function)
    fields = [(parameter.name, types[parameter.name], parameter.default) for parameter in parameters]
    name = function.__name__.title().replace("_", "")
    namespace = {"function": function, "__doc__": function.__doc__, "is_elementwise": is_elementwise}
    cls = make_dataclass(name, fields, bases=(OnPast,), namespace=namespace, frozen=True)
    cls.__module__, cls.__qualname__ = function.__module__, "METHOD"  # where pickle will find it
    return cls
