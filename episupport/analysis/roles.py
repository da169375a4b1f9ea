"""The part that each compartment and flow plays in the reproduction number, from the arrows alone."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import compress
from typing import Any, NamedTuple

from episupport.analysis.structure import Pattern, counters, downstream, flowing, generic_values
from episupport.errors import InputError, ModelWarning, listing, warn
from episupport.models.flows import Flow
from episupport.models.model import Model


class Roles(NamedTuple):
    infected: tuple[str, ...]
    """The compartments that carry the infection."""
    new: tuple[int, ...]
    """The flows that are new infections."""
    at_risk: frozenset[str]
    unknown: tuple[str, ...]
    """The compartments that may hold people in the disease-free state, and whose sizes were not given."""
    sinks: frozenset[str]
    """Those of them that only fill, and are taken as empty if nothing else gives a steady state."""
    going: tuple[bool, ...]
    """Which flows go on with nobody infected."""

    def attempts(self, any_given: bool) -> list[tuple[str, ...]]:
        """The sets of compartments to solve for, until one has a steady state. The rest are empty."""
        without_sinks = tuple(name for name in self.unknown if name not in self.sinks)
        return list(dict.fromkeys([self.unknown, without_sinks, *[()] * any_given]))


@lru_cache(maxsize=256)
def roles(
    model: Model,
    chosen: tuple[str, ...] | None,
    given: tuple[str, ...],
    pattern: Pattern | None = None,
    on: tuple[bool, ...] | None = None,
) -> Roles:
    """`chosen` are the user's new infections. A flow that is not `on` has been given the rate zero."""
    values = generic_values(model, pattern)
    switches = on or flowing(model, values)

    def going(empty: Collection[str]) -> tuple[bool, ...]:
        return tuple(a and b for a, b in zip(switches, flowing(model, values, empty), strict=True))

    carriers = set(model.infected)
    if not carriers:
        raise InputError(
            "Say which compartments carry the infection, as in epi.Model(text, infected=['E', 'I'])."
        )
    while unprovoked := [f for f in compress(model.flows, going(carriers)) if _enters(f, carriers)]:
        carriers.add(_relapsing(model, values, carriers, unprovoked[0]))
    infected = tuple(name for name in model.compartments if name in carriers)
    for name in infected:
        if stuck := [flow for flow in compress(model.flows, going([name])) if flow.source == name]:
            raise InputError(f"Condition A2 fails: the flow {stuck[0].name} goes on when {name} is empty.")

    live = list(compress(model.flows, switches))
    # A way in that is switched off puts nobody at risk, if there is another to the same place.
    open_to = {flow.target for flow in live if _enters(flow, carriers)}
    ways = [
        f for f in model.flows if f.source and _enters(f, carriers) and (f in live or f.target not in open_to)
    ]
    peopled = _peopled(model, live, carriers, ways, set(given) - carriers)
    unknown = tuple(name for name in model.compartments if name in peopled and name not in given)
    steady = going(set(model.compartments) - peopled)
    flows = list(compress(model.flows, steady))
    sinks = {f.target for f in flows if f.target in unknown} - {
        f.source for f in flows if not f.between_groups
    }
    return Roles(
        infected,
        _new_infections(model, carriers, chosen),
        frozenset(str(flow.source) for flow in ways),
        unknown,
        frozenset(map(str, sinks if given else sinks & counters(model, switches))),
        steady,
    )


def _enters(flow: Flow, carriers: Collection[str]) -> bool:
    return flow.target in carriers and flow.source not in carriers


def _relapsing(model: Model, values: Any, carriers: set[str], flow: Flow) -> str:
    """Whoever falls ill with no infected person about was carrying the infection, if that can be a relapse."""
    source, feeders = flow.source, {f.source for f in model.flows if f.target == flow.source}
    only_source = all(f.source == source for f in model.flows if _enters(f, carriers))
    if source is None or None in feeders or only_source or not feeders:

        def needs(*occupied: str | None) -> bool:
            return flowing(model, values, set(model.compartments) - set(occupied))[model.flows.index(flow)]

        spreaders = [name for name in model.compartments if not needs(source) and needs(source, name)]
        if spreaders:
            cure = f"If the infection is carried in {listing(spreaders)}, add that to infected=. "
        else:
            cure = f"If people in {source} carry the infection, add it to infected=. " if source else ""
        raise InputError(
            f"Condition A4 fails: the flow {flow.name} infects people when nobody is infected. "
            f"{cure}If these cases come from outside, remove the flow to study the infection's own spread."
        )
    return source


def _new_infections(model: Model, carriers: set[str], chosen: tuple[str, ...] | None) -> tuple[int, ...]:
    if chosen is None:
        new = [k for k, flow in enumerate(model.flows) if _enters(flow, carriers)]
    else:
        new = sorted({k for name in chosen for k in model.find_flows(name)})
    if stray := [model.flows[k].name for k in new if model.flows[k].target not in carriers]:
        raise InputError(
            f"Condition A3 fails: a new infection must lead to an infected compartment, unlike {stray[0]}."
        )
    if not new:
        names = listing(name for name in model.compartments if name in carriers)
        raise InputError(f"No flow is a new infection: none leads into {names} from elsewhere.")
    return tuple(new)


def _heads(flows: Sequence[Flow], among: set[str], avoiding: Collection[str] = ()) -> dict[str, set[str]]:
    """The compartments at the head of each chain, with all that each reaches. Two that lead to each other both are."""
    reach = {name: downstream(flows, [name], avoiding) for name in among}
    return {a: reach[a] for a in among if all(b in reach[a] for b in among if a in reach[b])}


def _peopled(
    model: Model, live: list[Flow], infected: set[str], ways: list[Flow], given: set[str]
) -> set[str]:
    """The compartments of a population that has never met the infection."""
    flows, at_risk = model.flows, {str(flow.source) for flow in ways}
    # Someone starts at risk, or is born; a compartment that they cannot reach without infection is empty.
    born = {flow.target for flow in live if flow.target and not flow.source} - infected
    origins = born | given | (set(model.compartments) - downstream(flows, infected))
    origins |= set(_heads(flows, at_risk - downstream(live, origins)))
    possible = downstream(live, origins, infected)
    # So is one that they could reach only by a flow that is switched off, unless it has infections of its own.
    heads = _heads([f for f in flows if f.source in possible], possible, infected)
    seeds = {a for a in heads if a in at_risk or not at_risk.intersection(heads[a], heads)}
    peopled = downstream(live, born | given | seeds, infected)
    served = {flow.target for flow in ways if flow.source in peopled}
    own = {str(flow.source) for flow in ways if flow.source in possible and flow.target not in served}
    return downstream(live, peopled | own, infected)


def warn_drained(model: Model, names: Collection[str]) -> None:
    first = next(name for name in model.compartments if name in names)
    ways_out = [f.name for f in model.flows if f.source == first and f.target not in model.infected]
    where = f"{first} of some group" if model.groups else first
    warn(
        f"In the disease-free state nobody is left in {where}, which {listing(ways_out)} empties in the end, so "
        f"this is the reproduction number of that state. For the start of an outbreak, give at={{{first!r}: 1000}}.",
        ModelWarning,
    )


def no_one_state(several: bool) -> InputError:
    return InputError(
        f"Condition A5 needs one disease-free equilibrium with people in it, and this model has "
        f"{'several' if several else 'none'}. Choose a state with at={{...}}."
    )
