"""Labelled rules on a level `n` and a phase `j`, as script text and as moves."""

import operator
import random
from dataclasses import dataclass
from fractions import Fraction

COMPARISONS = {">=": operator.ge, "<=": operator.le, "==": operator.eq}


@dataclass(frozen=True)
class Guard:
    sign: str = ">="
    bound: int = 0

    def admits(self, level: int) -> bool:
        return bool(COMPARISONS[self.sign](level, self.bound))

    def __str__(self) -> str:
        return "" if self == ALWAYS else f" if n {self.sign} {self.bound}"


ALWAYS, BUSY, IDLE = Guard(), Guard(">=", 1), Guard("==", 0)


@dataclass(frozen=True)
class Space:
    phases: int
    last: int | None

    def lines(self) -> list[str]:
        return [f"level n in 0..{self.last or ''}", f"phase j in 0..{self.phases - 1}"]


@dataclass(frozen=True)
class Arrow:
    label: str
    # `None` is a fall to level 0.
    jump: int | None
    # The rate, or the chance if the label has a clock.
    weight: Fraction = Fraction(1)
    # `None` is any phase, and the same phase.
    source: int | None = None
    target: int | None = None
    guard: Guard = ALWAYS
    # Whether a move past an end of the range stops there, or else does not happen.
    clipped: bool = False

    def lead(self, space: Space, level: int, phase: int) -> tuple[int, int] | None:
        if self.source not in (None, phase) or not self.guard.admits(level):
            return None
        wanted = 0 if self.jump is None else level + self.jump
        landed = max(0, wanted if space.last is None else min(wanted, space.last))
        if landed != wanted and not self.clipped:
            return None
        return landed, phase if self.target is None else self.target

    def head(self, space: Space, size: str | None = None) -> str:
        """The rule up to its rate. `size` stands for the length of the jump."""
        level = "0" if self.jump is None else "n"
        if self.jump:
            level += f"{'+' if self.jump > 0 else '-'}{size or abs(self.jump)}"
            if self.clipped and self.jump < 0:
                level = f"max({level}, 0)"
            elif self.clipped and space.last is not None:
                level = f"min({level}, {space.last})"
        source, target = ("j" if it is None else it for it in (self.source, self.target))
        return f"{self.label}: (n, {source}) -> ({level}, {target})"

    def text(self, space: Space, time: str | None = None, options: str = "") -> str:
        if time is None:
            return f"{self.head(space)} @ {self.weight}{self.guard}"
        chance = "" if self.weight == 1 else f", chance: {self.weight}"
        return f"{self.head(space)} after {time}{chance}{options}{self.guard}"


def amount(dice: random.Random, about: Fraction | int = 1) -> Fraction:
    """A short fraction, from half of `about` to twice it."""
    return about * Fraction(dice.choice([3, 4, 5, 6, 6, 8, 9, 10, 12]), 6)


def share(dice: random.Random) -> Fraction:
    return Fraction(dice.choice(["1/5", "1/4", "1/3", "1/2", "2/3", "3/4"]))
