"""A schedule that is linear between its points, as a model in which every parameter is constant between them.

Its parameter p becomes a definition: the straight line through two points, whose ends are new parameters.
So solvers need to know of nothing but constants.
"""

from functools import lru_cache
from typing import Any

from episupport.models.model import Model
from episupport.models.schedule import Params, Schedule

FOR_EVER = 1e300


def _linear(model: Model, params: Params) -> tuple[str, ...]:
    schedules = ((name, params[name]) for name in model.parameters if isinstance(params[name], Schedule))
    return tuple(name for name, schedule in schedules if schedule.between == "linear")


def _parts(model: Model, name: str) -> list[str]:
    joint = "_"
    while name + joint in model.text:
        joint += "_"
    return [name + joint + part for part in ("since", "for", "from", "to")]


@lru_cache(maxsize=64)
def _with_lines(model: Model, names: tuple[str, ...]) -> Model:
    line = "{0} = {3} * (1 - (t - {1}) / {2}) + {4} * ((t - {1}) / {2})"
    return model.extended(*(line.format(name, *_parts(model, name)) for name in names))


def stepwise(model: Model, params: Params) -> Model:
    """The model that solvers are to use."""
    return _with_lines(model, names) if (names := _linear(model, params)) else model


def stepwise_values(model: Model, params: Params, t: float) -> Any:
    """The checked values of that model, from t until the next change."""
    values = model.values(params, t)
    if not (names := _linear(model, params)):
        return values
    constants = {name: params[name] for name in model.parameters if name not in names}
    for name in names:
        since, until, first, last = params[name].piece(t)
        constants |= zip(_parts(model, name), (since, min(until - since, FOR_EVER), first, last), strict=True)
    return _with_lines(model, names).values(constants, t)
