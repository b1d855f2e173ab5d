"""Batches of any size and catastrophes, against the chain written out to a level seldom reached."""

import math
import random
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from upper.arrows import ALWAYS, BUSY, IDLE, Arrow, Guard, Space, amount, share
from upper.doubles import Array, Law, Unfit, absorption, balance, long_run, near, proven, redraw
from upper.questions import Case, Question, Undefined

# Past this size every batch law here has less than 1e-22 left.
SIZES = np.arange(1, 101)
CEILINGS = (70, 140)
# A level above every guard's bound.
HIGH = 10


@dataclass(frozen=True)
class Batch:
    """A weight for each size from 1 on. They need not add to 1."""

    text: str
    weights: Array


def batch(dice: random.Random, may_mix: bool = True) -> Batch:
    p = Fraction(dice.choice(["1/10", "1/5", "1/4", "1/3", "2/5", "1/2"]))
    k, powers = SIZES, np.power(float(p), SIZES, dtype=np.float64)
    match dice.choice(["geometric", "geometric", "polynomial", "poisson", *["mixture"] * may_mix]):
        case "geometric":
            forms = [f"(1 - {p}) * ({p})^(k-1)", f"{(1 - p) / p} / ({1 / p})^k"]
            return Batch(dice.choice(forms), float((1 - p) / p) * powers)
        case "polynomial":
            factors = {"k": k, "(k+1)": k + 1, "k^2": k * k, "(k-2)^2": (k - 2) ** 2}
            factors["binomial(k+1, 2)"] = k * (k + 1) // 2
            text = dice.choice(list(factors))
            return Batch(f"{text} * ({p})^k", factors[text] * powers)
        case "poisson":
            a = amount(dice)
            terms = np.cumprod(float(a) / k, dtype=np.float64)
            if dice.random() < 0.5:
                return Batch(f"({a})^k / k!", terms)
            return Batch(f"exp(-{a}) * ({a})^k / factorial(k)", math.exp(-a) * terms)
    q, one, other = share(dice), batch(dice, False), batch(dice, False)
    weights = float(q) * one.weights + float(1 - q) * other.weights
    return Batch(f"({q} * {one.text} + {1 - q} * {other.text})", weights)


@dataclass(frozen=True)
class Jump:
    arrow: Arrow
    batch: Batch | None = None

    def text(self, space: Space) -> str:
        arrow = self.arrow
        if self.batch is None:
            return arrow.text(space)
        rate = f"{arrow.weight} * {self.batch.text}"
        return f"{arrow.head(space, 'k')} @ {rate} for k in 1..{arrow.guard}"

    def repeats(self) -> bool:
        """A batch that may not fall below 0 has a total rate that differs at every level."""
        return self.batch is None or self.arrow.jump == 1 or self.arrow.clipped

    def rates(self) -> Array:
        """By multiple of the arrow's jump, from 1 on."""
        return float(self.arrow.weight) * (self.batch.weights if self.batch else np.ones(1))

    def ends(self, space: Space) -> list[tuple[int, int]]:
        source, target = self.arrow.source, self.arrow.target
        sources = range(space.phases) if source is None else [source]
        return [(j, j if target is None else target) for j in sources]

    def matrix(self, space: Space, top: int) -> Array:
        arrow, rates = self.arrow, self.rates()
        levels = np.array([n for n in range(top + 1) if arrow.guard.admits(n)], dtype=int)
        sources, sizes = np.meshgrid(levels, SIZES[: len(rates)], indexing="ij")
        wanted = 0 * sources if arrow.jump is None else sources + arrow.jump * sizes
        happens = arrow.clipped | ((wanted >= 0) & (wanted <= (space.last or math.inf)))
        by_level, by_phase = np.zeros((top + 1, top + 1)), np.zeros((space.phases,) * 2)
        np.add.at(by_level, (sources, wanted.clip(0, top)), happens * rates)
        for ends in self.ends(space):
            by_phase[ends] = 1
        return np.asarray(np.kron(by_level, by_phase), dtype=float)


def rules(dice: random.Random, space: Space) -> list[Jump]:
    kind = dice.choice(["up", "up", "down", "down", "both", "reset", "reset and up"])
    rises, falls = kind in ("up", "both", "reset and up"), kind in ("down", "both")
    phases, found = range(space.phases), list[Jump]()

    def add(label: str, jump: int | None, rate: Fraction, sizes: Batch | None, j: int) -> None:
        target = j if dice.random() < 0.7 else dice.choice(phases)
        guard = ALWAYS
        if dice.random() < 0.2:
            guard = Guard(">=" if label != "arrive" else "<=", dice.randint(1, 3))
            if label == "arrive" and j == 0:
                guard = ALWAYS
        mean = 1 if sizes is None else max(1, round(float(sizes.weights @ SIZES)))
        clipped = dice.random() < (0.85 if label == "serve" and sizes else 0.4)
        found.append(Jump(Arrow(label, jump, rate / mean, j, target, guard, clipped), sizes))

    arrivals = Fraction(1, 2) if space.last is None else amount(dice, 2)
    common = batch(dice)
    for j in phases:
        sizes = common if dice.random() < 0.6 else batch(dice)
        add("arrive", 1, amount(dice, arrivals), sizes if rises and j != 2 else None, j)
        add("serve", -1, amount(dice, 3), batch(dice) if falls and j != 1 else None, j)
        if "reset" in kind and (j == 0 or dice.random() < 0.5):
            add("reset", None, amount(dice, Fraction(1, 2)), None, j)
        if space.phases > 1:
            found.append(Jump(Arrow("switch", 0, amount(dice), j, (j + 1) % space.phases)))
    if dice.random() < 0.3:
        guard = dice.choice([IDLE, Guard("==", 2), Guard("<=", 2)])
        found.append(Jump(Arrow("extra", 1, amount(dice), guard=guard), batch(dice)))
    if dice.random() < 0.15:
        arrow = Arrow("extra", dice.choice([-2, 2]), amount(dice, Fraction(1, 8)), guard=BUSY)
        found.append(Jump(arrow))
    return found


def least_solution(blocks: dict[int, Array]) -> Array:
    """Of `sum of blocks[p] X^p = 0`, by substitution from 0."""
    inverse, x = np.linalg.inv(-blocks[1]), np.zeros_like(blocks[1])
    for _ in range(500):
        total = np.zeros_like(x)
        for power in range(max(blocks), 1, -1):
            total = (total + blocks.get(power, 0)) @ x
        x, before = inverse @ (blocks[0] + total @ x), x
        if np.abs(x - before).max() < 3e-16:
            return x
    raise Unfit


def repeating(space: Space, jumps: list[Jump]) -> list[Question]:
    """`load`, and `G` or `R` where there is one."""
    shape = (space.phases, space.phases)
    blocks, resets = {d: np.zeros(shape) for d in (-1, 0, 1)}, np.zeros(shape)
    for jump in (it for it in jumps if it.arrow.guard.admits(HIGH)):
        for ends in jump.ends(space):
            for size, rate in enumerate(jump.rates(), 1):
                if jump.arrow.jump is None:
                    resets[ends] += rate
                else:
                    blocks.setdefault(size * jump.arrow.jump, np.zeros(shape))[ends] += rate
    total = sum(blocks.values(), resets)
    law = balance(total)
    drifts = [d * float(law @ block.sum(axis=1)) for d, block in blocks.items()]
    up, down = sum(it for it in drifts if it > 0), -sum(it for it in drifts if it < 0)
    load = 0 if resets.any() else up / down
    if load > 0.6:
        raise Unfit
    asked = [near("load", load)]
    blocks[0] -= np.diag(total.sum(axis=1))
    # A jump at the boundary alone may be held against the type, so a refusal is allowed then.
    steps = [it.arrow.jump * len(it.rates()) for it in jumps if it.arrow.jump is not None]
    if min(blocks) == -1 and not resets.any():
        g = least_solution({d + 1: block for d, block in blocks.items()})
        asked.append(near("G", g))
    if max(blocks) == 1:
        r = least_solution({1 - d: block.T for d, block in blocks.items()}).T
        asked.append(replace(near("R", r), owed=max(steps) == 1))
    return asked


def passages(dice: random.Random, law: Law, rates: Array) -> list[Question]:
    n, top, asked = law.levels, min(int(law.levels.max()), 6), []
    low = dice.randint(0, top - 1)
    high = dice.randint(low + 1, top)
    goals = [(high, f"n <= {low}", n <= low), (low, f"n >= {high}", n >= high)]
    goals += [(high, "n == 0", n == 0), (high, f"n == {low}", n == low)]
    for level, text, goal in dice.sample(goals, 2):
        phase = dice.randint(0, int(law.phases.max()))
        start = ((n == level) & (law.phases == phase)).astype(float)
        with suppress(Undefined):
            mean = absorption(rates, start, [np.flatnonzero(goal)])[0]
            asked.append(near(f"mean(passage(from: ({level}, {phase}), to: {text}))", mean))
    return asked


def attempt(dice: random.Random) -> Case:
    space = Space(dice.choice([1, 1, 2, 2, 3]), dice.choice([None, None, dice.randint(3, 12)]))
    jumps, lines = rules(dice, space), space.lines()
    if dice.random() < 0.2:
        # With a remainder that stays put, the chances of a step serve as rates in every formula.
        pace = math.floor(sum(float(it.rates().sum()) for it in jumps)) + 2
        jumps = [
            replace(it, arrow=replace(it.arrow, weight=it.arrow.weight / pace)) for it in jumps
        ]
        lines.append("time discrete")
    repeats = space.last is not None or all(it.repeats() for it in jumps)
    asked = repeating(space, jumps) if space.last is None else []
    asked = [replace(it, owed=it.owed and repeats) for it in asked]
    for top in [space.last] if space.last else CEILINGS:
        by_label: dict[str, Array] = {}
        for jump in jumps:
            label = jump.arrow.label
            by_label[label] = by_label.get(label, 0) + jump.matrix(space, top)
        rates = np.sum(list(by_label.values()), axis=0)
        law = Law(*np.divmod(np.arange(len(rates)), space.phases), long_run(rates))
        if space.last or law.fits_below(top):
            flows = {label: law.masses * it.sum(axis=1) for label, it in by_label.items()}
            asked += law.questions(dice, flows) + passages(dice, law, rates)
            asked = proven(asked) if repeats else asked
            return Case("\n".join(lines + [it.text(space) for it in jumps]), asked)
    raise Unfit


def draw(dice: random.Random) -> Case:
    return redraw(attempt, dice)
