"""Random models, each as a script for qbd and as a function from a state to its moves."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

State = tuple[int, int]


@dataclass(frozen=True)
class Rule:
    source: int
    target: int
    jump: int
    rate: Fraction
    guard: str = ""
    bound: int = 0
    servers: int = 1

    def rate_at(self, level: int) -> Fraction:
        tests = {
            "": True,
            ">=": level >= self.bound,
            "<": level < self.bound,
            "==": level == self.bound,
        }
        holds = level % 2 == self.bound if self.guard == "% 2 ==" else tests[self.guard]
        return self.rate * holds * (min(level, self.servers) if self.servers > 1 else 1)

    def text(self) -> str:
        factor = f" * min(n, {self.servers})" if self.servers > 1 else ""
        guard = f" if n {self.guard} {self.bound}" if self.guard else ""
        label = "rise: " if self.jump > 0 else ""
        return f"{label}(n, {self.source}) -> (n + {self.jump}, {self.target}) @ {self.rate}{factor}{guard}"


@dataclass(frozen=True)
class Model:
    phases: int
    rules: tuple[Rule, ...]
    last: int | None
    start: State
    discrete: bool = False
    stiff: bool = False

    def moves(self, state: State) -> Iterator[tuple[State, Fraction]]:
        level, phase = state
        for rule in self.rules:
            target = level + rule.jump
            inside = target >= 0 and (self.last is None or target <= self.last)
            if rule.source == phase and inside and (rate := rule.rate_at(level)):
                yield (target, rule.target), rate

    @property
    def span(self) -> int:
        """So many levels make a tier: no move skips one, and the rules are the same in each."""
        reach = max(1, *(abs(rule.jump) for rule in self.rules))
        return reach + reach % 2 if any(rule.guard == "% 2 ==" for rule in self.rules) else reach

    @property
    def settled(self) -> int:
        """A level above the start and all that is particular to low levels."""
        return (
            max(self.start[0], *(max(rule.bound, rule.servers) for rule in self.rules))
            + 2 * self.span
        )

    def script(self) -> str:
        head = [
            f"level n in 0..{'' if self.last is None else self.last}",
            f"phase j in 0..{self.phases - 1}",
        ]
        time = ["time discrete"] * self.discrete
        return "\n".join(
            [*head, *time, f"start {self.start}", *(rule.text() for rule in self.rules)]
        )


def draw(dice: random.Random) -> Model:
    phases, spread = dice.choice([1, 2, 2, 3, 3, 4, 5, 14]), dice.choice([0, 0, 0, 2, 8, 30])
    jumps = (
        dice.choice([[-1, 0, 1]] * 4 + [[-1, 0, 1, 2], [-2, -1, 0, 1, 3]])
        if phases < 4
        else [-1, 0, 1]
    )
    guards = dice.choice([[""], [""], ["", "", ">=", "<", "=="], ["", "", "% 2 =="]])
    spread = min(spread, 2) if phases > 5 else spread

    def rule(source: int, jump: int, target: int, guard: str = "") -> Rule:
        rate = Fraction(dice.randint(1, 30), dice.randint(1, 9)) * Fraction(10) ** dice.randint(
            -spread, spread
        )
        bound = (
            dice.randrange(2)
            if guard == "% 2 =="
            else dice.choice([1, 2, 3, 7, 40])
            if guard
            else 0
        )
        servers = dice.choice([1, 1, 1, 3]) if jump < 0 else 1
        return Rule(source, target, jump, rate * (dice.random() > 0.05), guard, bound, servers)

    def any_phase() -> int:
        return dice.randrange(phases)

    count = dice.randint(1, 3 * phases)
    rules = [
        rule(any_phase(), dice.choice(jumps), any_phase(), dice.choice(guards))
        for _ in range(count)
    ]
    shape = dice.choice(["joined", "joined", "periodic", "loose"])
    for j in range(phases):
        turn = (j + 1) % phases
        rules += [rule(j, 0, turn)] if shape == "joined" else []
        rules += [
            rule(j, jump, turn if shape == "periodic" else j)
            for jump in (1, -1)
            if j == 0 or dice.random() < 0.8
        ]
    last = dice.choice([None, None, None, dice.randint(1, 4), dice.randint(5, 45)])
    return Model(phases, tuple(rules), last, (dice.randint(0, 1), any_phase()), stiff=spread > 2)


def with_drift(model: Model, extra: Fraction) -> Model:
    """The model with moves added in every phase that raise the net drift by `extra`."""
    added = (Rule(j, j, 1 if extra > 0 else -1, abs(extra)) for j in range(model.phases))
    return replace(model, rules=(*model.rules, *added))


def in_discrete_time(model: Model) -> Model:
    most = (
        max(
            sum(it.rate * it.servers for it in model.rules if it.source == j)
            for j in range(model.phases)
        )
        or 1
    )
    return replace(
        model, discrete=True, rules=tuple(replace(it, rate=it.rate / most) for it in model.rules)
    )
