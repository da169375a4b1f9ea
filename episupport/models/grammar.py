"""One line of flow text to expression trees. The text is only ever read: no part of it is run as code.

line    = name "=" sum  |  [name] "->" [name] ":" sum ["at" sum {"," sum} ["every" sum]]
sum     = product {("+" | "-") product}
product = signed {("*" | "/" | "@") signed}
signed  = ("+" | "-") signed  |  atom ["[" label "]"] [("^" | "**") signed]
atom    = number  |  name  |  function "(" sum {"," sum} ")"  |  "(" sum ")"

In a formula, an atom may also be a flow, "(" [name] "->" [name] ")". No word is reserved for campaigns or
groups: "at", "every", "sum" and "leaving" are ordinary names wherever a name can stand.
"""

import re
from collections.abc import Sequence

import numpy as np

from episupport.errors import InputError, listing, unknown
from episupport.models.expressions import ACROSS_GROUPS, FUNCTIONS, Expression, number
from episupport.models.flows import Campaign

MAX_NESTING = 40
MAX_DEPTH = 150
MAX_TERMS = 5_000

TOKEN = re.compile(
    r"""(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|\w+|->|\*\*|\[(?:"[^"]*"|'[^']*'|[^\]]*)\]|\S"""
)
SPELLINGS = {"**": "^", "→": "->", "−": "-", "×": "*", "·": "*"}
DATE = re.compile(
    r"(?<![\w.\[\"'])(?:(?:1[6-9]|2[01])\d\d([-/])\d\d?\1\d\d?|\d\d?([-/])\d\d?\2(?:1[6-9]|2[01])\d\d)(?![\w.])"
)
END = "the end of the line"


def _is_constant(expression: Expression) -> bool:
    return not expression.names and all(part.op not in ACROSS_GROUPS for part in expression.parts())


class Line:
    """A recursive-descent parser for one line."""

    def __init__(self, line_number: int, text: str, groups: Sequence[str]) -> None:
        """Line 0 is a formula."""
        self.line_number, self.text, self.groups = line_number, text, groups
        self.tokens = [(SPELLINGS.get(m[0], m[0]), m.start()) for m in TOKEN.finditer(text)]
        self.tokens.append((END, len(text.rstrip())))
        self.position = self.nesting = 0

    @property
    def token(self) -> str:
        return self.tokens[self.position][0]

    def error(self, message: str, position: int | None = None) -> InputError:
        column = self.tokens[self.position if position is None else position][1]
        left = max(0, column - 60)
        excerpt = "".join(c if c.isprintable() else " " for c in self.text[left : column + 30])
        pointer = " " * (column - left) + "^"
        where = f"Model text, line {self.line_number}" if self.line_number else "Formula"
        return InputError(f"{where}, column {column + 1}: {message}\n{excerpt}\n{pointer}")

    def unexpected(self, wanted: str) -> InputError:
        hint = ""
        if self.token in ("<", ">", "if"):
            hint = " For a value that changes at set times, give the parameter an epi.Schedule."
        elif self.token == ".":
            hint = " Write functions bare, as in cos(t), and constants such as np.pi as parameters."
        elif self.token == "every":
            hint = " A campaign needs its first time, as in 'at 30 every 365'."
        elif self.token == "->" and not self.line_number:
            hint = " A flow in a formula goes in brackets, as in rho * (S -> I)."
        elif wanted == "an operator" and (self.token[0].isalnum() or self.token == "("):
            hint = " A product needs its *, as in beta * S * I."
        found = self.token if self.token == END else repr(self.token)
        return self.error(f"expected {wanted}, found {found}.{hint}")

    def take(self, *tokens: str) -> str | None:
        if self.token not in tokens:
            return None
        self.position += 1
        return self.tokens[self.position - 1][0]

    def expect(self, token: str, wanted: str) -> None:
        if not self.take(token):
            raise self.unexpected(wanted)

    def new_name(self) -> str | None:
        if self.token == "t" or self.token in FUNCTIONS:
            meaning = "the time" if self.token == "t" else "a function"
            raise self.error(f"{self.token!r} is {meaning}. Choose another name.")
        return self.take(self.token) if self.token.isidentifier() else None

    def finish(self) -> None:
        words = [token for token, _ in self.tokens]
        if ("t" in words or "at" in words) and (date := DATE.search(self.text)):
            raise self.error(
                f"{date[0]} would be worked out as arithmetic. For a date, write a parameter, such as day, and give "
                "it the date as its value.",
                next(
                    k
                    for k, (_, start) in enumerate(self.tokens)
                    if start >= date.start() or k + 1 == len(words)
                ),
            )
        if self.token != END:
            raise self.unexpected("an operator")

    def rest(self) -> Expression:
        expression = self.sum()
        self.finish()
        return expression

    def sums(self) -> tuple[Expression, ...]:
        found = [self.sum()]
        while self.take(","):
            found.append(self.sum())
        return tuple(found)

    def rate_or_campaign(self) -> Expression | Campaign:
        rate = self.sum()
        when = self.text[self.tokens[self.position][1] :].strip()
        at = self.sums() if self.take("at") else ()
        every = self.sum() if at and self.take("every") else None
        self.finish()
        if re.search(r"\d,\d{3}(?!\d)", when):
            raise self.error(
                "write a time without a comma, as in 1000, and put a space after one between times.", 0
            )
        return Campaign(rate, at, every, when) if at else rate

    def require_groups(self, what: str, position: int) -> None:
        if not self.groups:
            raise self.error(
                f"{what} is for a model with groups, as in Model(text, groups=['A', 'B']).", position
            )

    def combine(self, op: str, position: int, *args: Expression) -> Expression:
        return self.checked(Expression(op, args), position)

    def checked(self, expression: Expression, position: int = 0) -> Expression:
        if expression.depth > MAX_DEPTH or expression.size > MAX_TERMS:
            limits = f"{MAX_DEPTH} operations in a chain and {MAX_TERMS} terms in all"
            raise self.error(f"this is too long. With its definitions, a rate may have {limits}.", position)
        if _is_constant(expression):
            with np.errstate(all="ignore"):
                if not np.isfinite(expression.evaluate({})):
                    raise self.error("this does not give a finite number.", position)
        elif (
            expression.op == "/" and _is_constant(expression.args[1]) and expression.args[1].evaluate({}) == 0
        ):
            raise self.error("this divides by zero.", position)
        return expression

    def sum(self) -> Expression:
        left = self.product()
        while op := self.take("+", "-"):
            left = self.combine(op, self.position - 1, left, self.product())
        return left

    def product(self) -> Expression:
        left = self.signed()
        while op := self.take("*", "/", "@"):
            if op == "@":
                self.require_groups("@", self.position - 1)
            left = self.combine(op, self.position - 1, left, self.signed())
        return left

    def signed(self) -> Expression:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise self.error(f"brackets, signs and powers may nest {MAX_NESTING} deep at most.")
        if sign := self.take("+", "-"):
            result = self.combine("neg", self.position - 1, self.signed()) if sign == "-" else self.signed()
        else:
            result = self.picked(self.atom())
            if self.take("^"):
                result = self.combine("^", self.position - 1, result, self.signed())
        self.nesting -= 1
        return result

    def picked(self, whole: Expression) -> Expression:
        """One group of `whole`, if a label follows. In a formula it may also be a time of a schedule."""
        if not (self.token.startswith("[") and self.token.endswith("]")):
            return whole
        label = self.token[1:-1].strip().strip("'\"")
        if self.line_number or not whole.names:
            self.require_groups("a label in square brackets", self.position)
            if label not in self.groups:
                raise self.error(str(unknown("group", label, self.groups)))
        self.position += 1
        return Expression("pick", (whole,), name=label)

    def flow(self) -> Expression | None:
        """In a formula, a flow that comes next, as a name with an arrow in it."""
        if self.line_number or "->" not in (
            token for token, _ in self.tokens[self.position : self.position + 2]
        ):
            return None
        source = self.new_name()
        self.expect("->", "a compartment")
        return Expression("name", name=f"{source or ''} -> {self.new_name() or ''}".strip())

    def atom(self) -> Expression:
        token, position = self.token, self.position
        if self.take("("):
            inner = self.flow() or self.sum()
            self.expect(")", "')'")
            return inner
        if re.match(r"\.?[0-9]", token):
            self.take(token)
            return self.checked(number(float(token)), position)
        if not token.isidentifier():
            raise self.unexpected("a number, a name or '('")
        self.take(token)
        if token in FUNCTIONS:
            return self.call(token, position)
        if self.token == "(" and token in ("sum", "leaving"):
            self.require_groups(f"{token}(...)", position)
            return self.combine(token, position, self.atom())
        if self.token == "(":
            raise self.error(
                f"{token!r} is not a function. The functions are {listing(FUNCTIONS)}; a product needs its *.",
                position,
            )
        return Expression("name", name=token)

    def call(self, function: str, position: int) -> Expression:
        self.expect("(", f"'(' after the function {function}")
        args = self.sums()
        self.expect(")", "')'")
        if len(args) != FUNCTIONS[function].nin:
            raise self.error(f"{function} takes {FUNCTIONS[function].nin} argument(s).", position)
        return self.combine(function, position, *args)
