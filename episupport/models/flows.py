"""What a line of a model's text stands for."""

from dataclasses import dataclass

from episupport.models.expressions import Expression


@dataclass(frozen=True)
class Campaign:
    """An `amount` of people who move at once, `at` some times, and again after `every` so long."""

    amount: Expression
    at: tuple[Expression, ...]
    every: Expression | None
    when: str
    """The text of its times."""

    @property
    def timing(self) -> tuple[Expression, ...]:
        return (*self.at, self.every) if self.every else self.at


@dataclass(frozen=True)
class Flow:
    """People moving from `source` to `target`. None stands for the world outside the model."""

    source: str | None
    target: str | None
    written: Expression
    """The rate as the text has it."""
    rate: Expression
    """The rate with every definition written out. A campaign's is 0."""
    text: str
    campaign: Campaign | None = None

    @property
    def name(self) -> str:
        return f"{self.source or ''} -> {self.target or ''}".strip()

    @property
    def between_groups(self) -> bool:
        """Whether people keep their compartment and change their group. The rate is then a matrix."""
        return self.source == self.target

    @property
    def size(self) -> Expression:
        """The rate, or a campaign's amount."""
        return self.campaign.amount if self.campaign else self.rate

    @property
    def text_by_source(self) -> str:
        """The text of a flow that counts the people who take this one, by the group that they leave."""
        if not self.between_groups:
            return self.text
        when = self.campaign.when if self.campaign else ""
        return f"leaving({self.text.removesuffix(when)}) {when}"

    @property
    def names(self) -> tuple[str, ...]:
        parts = (self.size, *self.campaign.timing) if self.campaign else (self.rate,)
        return tuple(name for part in parts for name in part.names)
