"""Whether each part of a formula is a number, one number per group, or a matrix, and whether they fit."""

from collections.abc import Collection, Iterable, Mapping

from episupport.errors import InputError, listing
from episupport.models.expressions import Expression
from episupport.models.flows import Flow

NUMBER, VECTOR, MATRIX = range(3)
Ranks = Mapping[str, int]


def rank(expression: Expression, ranks: Ranks, in_product: bool = False) -> int:
    """The rank of an expression, given that of each name."""
    op = expression.op
    if not expression.args:
        return ranks[expression.name] if op == "name" else NUMBER
    parts = [rank(arg, ranks, in_product or op == "@") for arg in expression.args]
    if op == "@":
        if MATRIX not in parts:
            bare = [arg.name for arg in expression.args if arg.op == "name"] or expression.names
            raise InputError(
                f"@ needs a matrix, with a row and a column for each group, and there is none in {listing(bare)}. "
                "For a weighted total, write sum(w * I)."
            )
        return max(min(parts), VECTOR)
    if op == "leaving":
        if parts != [MATRIX]:
            raise InputError("leaving(...) takes a matrix of moves between groups, such as M * I.")
        return VECTOR
    if op in ("sum", "pick"):
        if parts == [MATRIX]:
            raise _misplaced(expression, ranks, "sum(...)" if op == "sum" else f"[{expression.name}]")
        return NUMBER
    if in_product and set(parts) == {VECTOR, MATRIX}:
        raise InputError(
            f"The matrix {_matrices(expression, ranks)} meets one number per group before its @, which could mean "
            "its rows or its columns. Add brackets, as in s * (C @ (I / N))."
        )
    return max(parts)


def _matrices(expression: Expression, ranks: Ranks) -> str:
    """The names that make a part of this expression a matrix, with no @ to apply them."""

    def loose(part: Expression) -> list[str]:
        inner = [name for arg in part.args if rank(arg, ranks) == MATRIX for name in loose(arg)]
        return inner if part.args else [part.name]

    return listing(dict.fromkeys(loose(expression)))


def _misplaced(expression: Expression, ranks: Ranks, where: str) -> InputError:
    return InputError(
        f"{_matrices(expression, ranks)} is a matrix, and {where} needs one number per group. Apply a matrix with "
        "@, as in C @ (I / N)."
    )


def rank_of_quantity(expression: Expression, ranks: Ranks, what: str) -> int:
    if (found := rank(expression, ranks)) == MATRIX:
        raise _misplaced(expression, ranks, what)
    return found


def check_flows(flows: Iterable[Flow], ranks: Ranks) -> None:
    for flow in flows:
        if not flow.between_groups:
            rank_of_quantity(flow.size, ranks, f"the flow {flow.name}")
        elif rank(flow.size, ranks) != MATRIX:
            raise InputError(
                f"The flow {flow.name} is between groups, so one of {listing(flow.size.names)} must be a matrix, "
                "whose entry [i, j] is for moves from group i to group j."
            )
        if flow.campaign and any(rank(time, ranks) != NUMBER for time in flow.campaign.timing):
            raise InputError(f"The times of the campaign {flow.name} must be the same for every group.")


def wanted_as_matrices(flows: Iterable[Flow], ranks: Ranks, zeros: Collection[str]) -> set[str]:
    """The parameters that were given as a plain 0, to switch something off, where a matrix is needed."""
    wanted: set[str] = set()
    for flow in flows if zeros else ():
        products = [part for part in flow.size.parts() if part.op == "@"][::-1]
        for part in (*products, *[flow.size] * flow.between_groups):
            if all(ranks[name] != MATRIX and name not in wanted for name in part.names):
                wanted.update(
                    [name for name in (*(arg.name for arg in part.args), *part.names) if name in zeros][:1]
                )
    return wanted
