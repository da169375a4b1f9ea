"""A model's whole text to its definitions and flows. `grammar` reads each line."""

import graphlib
from collections.abc import Sequence

from episupport.errors import InputError, listing
from episupport.models.expressions import Expression, number
from episupport.models.flows import Campaign, Flow
from episupport.models.grammar import END, Line

MAX_CHARACTERS = 100_000


def parse(text: str, groups: Sequence[str]) -> tuple[dict[str, Expression], tuple[Flow, ...]]:
    """Return the definitions, as written, and the flows."""
    if not isinstance(text, str):
        raise InputError(
            f"A model is made from text such as 'I -> R : gamma * I', not {type(text).__name__}."
        )
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"The model text is longer than the limit of {MAX_CHARACTERS:,} characters.")
    definitions: dict[str, Expression] = {}
    defined_on: dict[str, Line] = {}
    arrows: list[tuple[Line, str | None, str | None, Expression | Campaign]] = []
    for line_number, raw in enumerate(text.removeprefix("\ufeff").splitlines(), start=1):
        line = Line(line_number, raw.partition("#")[0], groups)
        if line.token == END:
            continue
        source = line.new_name()
        if source and line.take("="):
            if source in definitions:
                raise line.error(
                    f"{source!r} is already defined on line {defined_on[source].line_number}.", 0
                )
            definitions[source], defined_on[source] = line.rest(), line
            continue
        line.expect("->", "a flow, 'S -> I : rate', or a definition, 'N = S + I'")
        target = line.new_name()
        line.expect(":", "':' and then the rate")
        if source == target and not (source and groups):
            raise line.error("a flow must lead from one place to another, or from group to group.", 0)
        arrows.append((line, source, target, line.rate_or_campaign()))
    if not arrows:
        raise InputError("The model text has no flow. Write one such as 'S -> I : beta * S * I'.")

    for _, source, target, _ in arrows:
        for name in (source, target):
            if name in defined_on:
                raise defined_on[name].error(f"{name!r} is a compartment, so it cannot be defined.", 0)
    expanded = _expand(definitions, defined_on)
    moving = {"t", *(name for _, *ends, _ in arrows for name in ends if name)}
    return definitions, tuple(_flow(*arrow, expanded, moving) for arrow in arrows)


def _flow(
    line: Line,
    source: str | None,
    target: str | None,
    written: Expression | Campaign,
    definitions: dict[str, Expression],
    moving: set[str],
) -> Flow:
    def full(expression: Expression) -> Expression:
        return line.checked(expression.substitute(definitions))

    text = line.text.partition(":")[2].strip()
    if isinstance(written, Expression):
        return Flow(source, target, written, full(written), text)
    every = written.every and full(written.every)
    campaign = Campaign(full(written.amount), tuple(map(full, written.at)), every, written.when)
    if wrong := [name for time in campaign.timing for name in time.names if name in moving]:
        raise line.error(f"a campaign's times are numbers or parameters, and cannot depend on {wrong[0]}.", 0)
    return Flow(source, target, written.amount, number(0), text, campaign)


def parse_formula(text: str, groups: Sequence[str]) -> Expression:
    line = Line(0, text, groups)
    whole = line.flow() if len(line.tokens) <= 4 else None
    expression = whole or line.sum()
    line.finish()
    return expression


def _expand(definitions: dict[str, Expression], lines: dict[str, Line]) -> dict[str, Expression]:
    """Write each definition out in full, whatever order the text has them in."""
    needs = {name: [n for n in value.names if n in definitions] for name, value in definitions.items()}
    try:
        order = list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = error.args[1]
        raise lines[circle[0]].error(f"these are defined by each other: {listing(circle[1:])}.", 0) from None
    expanded: dict[str, Expression] = {}
    for name in order:
        expanded[name] = lines[name].checked(definitions[name].substitute(expanded))
    return expanded
