"""Expression trees as LaTeX, with the terms in the order that their author wrote them."""

import re
from collections.abc import Mapping, Sequence

from episupport.models.expressions import Expression
from episupport.models.flows import Campaign, Flow

GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|phi|chi|psi|omega"
    "|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Phi|Psi|Omega"
)
SUMS = ("+", "-", "neg")


def symbol(name: str) -> str:
    r"""Typeset a name.

    >>> print(symbol("gamma1"), symbol("S_h"), symbol("dose"))
    \gamma_{1} S_{h} \mathrm{dose}
    """
    if name.endswith("]"):
        compartment, _, group = name[:-1].partition("[")
        return f"{symbol(compartment)}[{_text(group)}]"
    if parts := re.fullmatch(r"([^\W_]+)_([^\W_]+)", name) or re.fullmatch(r"([^\W\d_]+)([0-9]+)", name):
        return f"{_word(parts[1])}_{{{_word(parts[2])}}}"
    return _word(name)


def _word(word: str) -> str:
    if GREEK.fullmatch(word):
        return "\\" + word
    return word if len(word) == 1 and word != "_" else r"\mathrm{" + word.replace("_", r"\_") + "}"


def term(expression: Expression) -> str:
    """Typeset an expression so that it can follow a sign or join a product."""
    return _bracket(expression) if expression.op in SUMS else formula(expression)


def _bracket(expression: Expression) -> str:
    return rf"\left({formula(expression)}\right)"


def formula(expression: Expression) -> str:
    op, args = expression.op, expression.args
    if op == "name":
        return symbol(expression.name)
    if op == "number":
        digits, _, exponent = f"{expression.number:.12g}".partition("e")
        return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits
    if op in ("+", "-"):
        return f"{formula(args[0])} {op} {term(args[1])}"
    if op == "neg":
        return f"-{term(args[0])}"
    if op == "*":
        right = term(args[1])
        gap = r" \cdot " if right[0].isdigit() or right.startswith(r"\frac") else r" \, "
        return term(args[0]) + gap + right
    if op == "@":
        return rf"\left({term(args[0])} \, {_bracket(args[1]) if args[1].op == '*' else term(args[1])}\right)"
    if op == "sum":
        return rf"\Sigma{_bracket(args[0])}"
    if op == "leaving":
        return rf"\mathrm{{leaving}}{_bracket(args[0])}"
    if op == "pick":
        whole = _bracket(args[0]) if args[0].args else formula(args[0])
        return rf"{whole}[{_text(expression.name)}]"
    if op == "/":
        return rf"\frac{{{formula(args[0])}}}{{{formula(args[1])}}}"
    if op == "^":
        base = formula(args[0])
        return f"{_bracket(args[0]) if args[0].args or '^' in base else base}^{{{formula(args[1])}}}"
    if op == "sqrt":
        return rf"\sqrt{{{formula(args[0])}}}"
    if op == "abs":
        return rf"\left|{formula(args[0])}\right|"
    return rf"\{op}\left({', '.join(map(formula, args))}\right)"


def _text(words: str) -> str:
    """A label, with nothing left in it that LaTeX could take for a command."""
    return r"\mathrm{" + re.sub(r"[^A-Za-z0-9+.,-]+", r"\\;", words).replace("-", "{-}") + "}"


def times(campaign: Campaign) -> str:
    every = rf"\;\mathrm{{every}}\;{formula(campaign.every)}" if campaign.every else ""
    return rf"\mathrm{{at}}\;{', '.join(map(formula, campaign.at))}{every}"


def equations(
    compartments: Sequence[str], flows: Sequence[Flow], definitions: Mapping[str, Expression]
) -> str:
    """A row for each compartment, then for each campaign and each definition."""
    rows, steady = [], [flow for flow in flows if not flow.campaign]
    for name in compartments:
        gains = [f"+ {_side(flow, 'arriving')}" for flow in steady if flow.target == name]
        losses = [f"- {_side(flow, 'leaving')}" for flow in steady if flow.source == name]
        rows.append(
            rf"\frac{{d{symbol(name)}}}{{dt}} &= " + (" ".join(gains + losses).removeprefix("+ ") or "0")
        )
    for flow in flows:
        if flow.campaign:
            source, target = (symbol(end) if end else "" for end in (flow.source, flow.target))
            rows.append(rf"{source} \to {target} &: {formula(flow.written)} \quad {times(flow.campaign)}")
    rows += [f"{symbol(name)} &= {formula(value)}" for name, value in definitions.items()]
    return r"\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}"


def _side(flow: Flow, way: str) -> str:
    return rf"\mathrm{{{way}}}{_bracket(flow.written)}" if flow.between_groups else term(flow.written)
