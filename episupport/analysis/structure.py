"""What a model's arrows and rates imply, whatever its compartments are called."""

from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from episupport.errors import InputError
from episupport.models.flows import Flow
from episupport.models.model import Model, require_model
from episupport.models.values import Array

Mask = NDArray[np.bool_]
Pattern = tuple[tuple[tuple[int, ...], bool], ...]
"""For each parameter, its shape and whether it is other than zero."""


def require_autonomous(model: Model) -> None:
    require_model(model)
    model.refuse_campaigns("This analysis")
    if model.depends_on_time:
        raise InputError("A rate uses t, and this analysis needs constant rates. Replace t by a parameter.")


def downstream(flows: Collection[Flow], origins: Iterable[str], avoiding: Collection[str] = ()) -> set[str]:
    """The compartments that people can reach from `origins`, these included."""
    reached = set(origins)
    while more := {f.target for f in flows if f.source in reached and f.target} - reached - set(avoiding):
        reached |= more
    return reached


def pattern_of(values: Iterable[Any]) -> Pattern:
    return tuple((value.shape, bool(value.any() if value.ndim else value)) for value in values)


def generic_values(model: Model, pattern: Pattern | None = None) -> list[Any]:
    """Parameter values with no special relation between them, but for the zeros of a pattern."""
    rng, kinds = np.random.default_rng(0), pattern or (((), True),) * len(model.parameters)
    return [rng.uniform(0.1, 0.4, shape)[()] * on for shape, on in kinds]


@lru_cache(maxsize=64)
def _sizes(slots: int) -> Array:
    return np.random.default_rng(1).uniform(0.5, 1, (slots, 4)) * [1e-3, 1, 1e6, 1e12]


def flowing(model: Model, values: Any, empty: Collection[str] = ()) -> tuple[bool, ...]:
    """Which flows go on when the compartments in `empty` are empty and the others are not."""
    sizes = _sizes(len(model.slots))
    with np.errstate(all="ignore"):
        rates = model.rates(0.0, sizes * ~model.mask(empty)[:, None] if empty else sizes, values)
    return tuple(bool(rate.any()) for rate in rates)


def counters(model: Model, going: Iterable[bool]) -> set[str]:
    """The compartments that only count, as the dead may: of the flows that go on, none leaves or uses them."""
    live = [flow for flow, on in zip(model.flows, going, strict=True) if on]
    return set(model.compartments).difference(*({flow.source, *flow.rate.names} for flow in live))


class Constraints(NamedTuple):
    """What fixes an equilibrium, beside the rates."""

    laws: Array
    aside: Mask
    """Slots that are taken as empty, and whose equations are left out."""

    @property
    def held(self) -> Array:
        """A row for each thing that is held constant."""
        return np.vstack([self.laws, np.eye(len(self.aside))[self.aside]])


def constraints(model: Model, values: Any, keep_idle: bool = False) -> Constraints:
    """The conserved totals, once any counter that can grow for ever is set aside.

    So too, unless they are to be kept, are the compartments whose every flow has been switched off.
    """
    laws, going = conservation_laws(model, values), flowing(model, values)
    touched = {
        end for flow, on in zip(model.flows, going, strict=True) if on for end in (flow.source, flow.target)
    }
    aside = model.mask(set(model.compartments) - touched if touched and not keep_idle else ())
    for name in counters(model, going):
        if not _bounded(laws, model.mask([name])):
            aside |= model.mask([name])
    return Constraints(conservation_laws(model, values, ~aside) if aside.any() else laws, aside)


def _bounded(laws: Array, slots: Mask) -> bool:
    """Whether these slots are part of a conserved sum with no negative term."""
    if not laws[:, slots].any():
        return False
    if laws[(laws >= 0).all(axis=1)][:, slots].any(axis=0).all():
        return True
    from scipy.optimize import linprog

    return bool(linprog(np.zeros(len(laws)), -laws.T, -1.0 * slots, bounds=(None, None)).success)


def conservation_laws(model: Model, values: Any, among: Any = slice(None)) -> Array:
    """Rows w with w · f(u) = 0 for every u, in reduced echelon form, so that plain totals are rows of ones.

    Sampling f finds the totals that balanced births and deaths conserve, which the arrows alone do not show.
    Only the slots in `among` take part.
    """
    laws, ignored, (flows, sources, targets) = np.eye(len(model.slots))[among], set[int](), model.channels
    while True:
        changes = laws @ _sampled_slopes(model, values, ignored)
        _, sizes, directions = np.linalg.svd(np.linalg.qr(changes.T, "r"))
        laws = _echelon(directions[np.sum(sizes > 1e-12 * np.sqrt(changes.shape[1])) :] @ laws)
        # A flow that changes none of these totals may be fast enough to hide one that does. Look again without it.
        weights = np.hstack([laws, np.zeros((len(laws), 1))])
        crossing = set(flows[(weights[:, sources] != weights[:, targets]).any(axis=0)].tolist())
        inside = set(range(len(model.flows))) - crossing
        if not crossing or inside <= ignored:
            return laws
        ignored |= inside


def _sampled_slopes(model: Model, values: Any, ignored: set[int]) -> Array:
    """f at random states, without the flows in `ignored`. Each column is in units of its largest flow."""
    n, rng = len(model.slots), np.random.default_rng(2)
    half = min(12 * n, 200 + 2 * n)
    states = rng.uniform(0.1, 1, (n, 2 * half)) * 10.0 ** rng.integers(-3, 7, 2 * half)
    # All but emptying compartments switches off their flows, so that a fast one cannot hide the slow ones.
    states[:, ::2] *= np.repeat(
        rng.choice([1, 1e-20], (len(model.compartments), half)), model.layout.count, 0
    )
    samples = []
    with np.errstate(all="ignore"):
        for batch in model.batches(2 * half):
            points = states[:, batch]
            rates = [0.0 if k in ignored else rate for k, rate in enumerate(model.rates(0.0, points, values))]
            largest = np.max(model.exchange([abs(rate) for rate in rates], points.shape[1:]), axis=(0, 1))
            samples.append(model.layout.join(model.balance(rates), points.shape[1:]) / (largest + 1e-300))
    slopes = np.hstack(samples)
    return slopes[:, np.isfinite(slopes).all(axis=0)]


def _echelon(laws: Array) -> Array:
    for row in range(len(laws)):
        column = np.argmax(np.abs(laws[row:]).max(axis=0) > 1e-6)
        pivot = row + int(np.argmax(np.abs(laws[row:, column])))
        laws[[row, pivot]] = laws[[pivot, row]]
        unit = laws[row] / laws[row, column]
        laws -= np.outer(laws[:, column], unit)
        laws[row] = unit
    return np.where(np.abs(laws - laws.round()) < 1e-6, laws.round(), laws) + 0.0
