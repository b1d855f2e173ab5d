"""Oracles in double precision, for chains that are too large to solve in balls.

Elimination subtracts nothing, and a chain is cut off only where it has next to no mass.
So `RELATIVE` and `ABSOLUTE` are generous, though they are not proven.
"""

import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import flint
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from upper.questions import Case, Question, Undefined, is_proven, shows, within

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

RELATIVE, ABSOLUTE = 2e-12, 1e-13
# The most that the top levels of a cut-off chain may add to the mean square of the level.
NEGLIGIBLE = 1e-15


class Unfit(Exception):
    """The model drawn is unstable, too large or degenerate, so another is drawn."""


def redraw(draw: Callable[[random.Random], Case], dice: random.Random) -> Case:
    while True:
        try:
            return draw(dice)
        except Unfit:
            continue


def near(text: str, value: float | Array, scale: float = 0) -> Question:
    """A number or a matrix. `scale` is the size of the terms, if it is a difference."""
    flat = [float(it) for it in np.ravel(value)]
    balls = [within(it, RELATIVE * max(abs(it), scale) + ABSOLUTE) for it in flat]
    assert all(flint.arb.is_finite(it) for it in balls), f"no finite value for {text}"
    truth = " ".join(f"{it:.15g}" for it in flat)
    return Question(text, truth, (lambda it: None if shows(it, balls) else "a wrong value",))


def proven(questions: Iterable[Question]) -> list[Question]:
    return [question.also(is_proven) for question in questions]


def balance(rates: Array) -> Array:
    """The law of an irreducible chain, by GTH elimination. The diagonal is ignored."""
    rates = rates.copy()
    for k in range(len(rates) - 1, 0, -1):
        into, out = rates[:k, k], rates[k, :k]
        into /= out.sum()
        top, left = int((into > 0).argmax()), int((out > 0).argmax())
        rates[top:k, left:k] += np.outer(into[top:], out[left:])
    law = np.ones(len(rates))
    for k in range(1, len(rates)):
        law[k] = law[:k] @ rates[:k, k]
    return law / float(law.sum())


def closed_classes(rates: Array) -> list[Indices]:
    graph = csr_array(rates > 0)
    count, names = connected_components(graph, connection="strong")
    sources, targets = graph.nonzero()
    left = set(names[sources][names[sources] != names[targets]])
    return [np.flatnonzero(names == name) for name in range(count) if name not in left]


def absorption(rates: Array, start: Array, ends: list[Indices]) -> tuple[float, Array]:
    """The mean time to meet one of some disjoint sets, and the chance of each.

    Each set becomes one state, which leads back to the start, and the cycle is balanced.
    """
    rest = np.setdiff1d(np.arange(len(rates)), np.concatenate(ends))
    first = 1 + len(ends)
    cycle = np.zeros((first + len(rest),) * 2)
    cycle[0, first:], cycle[first:, first:] = start[rest], rates[np.ix_(rest, rest)]
    for at, end in enumerate(ends, 1):
        cycle[0, at], cycle[at, 0] = start[end].sum(), 1
        cycle[first:, at] = rates[np.ix_(rest, end)].sum(axis=1)
    seen = np.sort(breadth_first_order(csr_array(cycle > 0), 0, return_predecessors=False))
    reached = cycle[np.ix_(seen, seen)]
    if len(closed_classes(reached)[0]) < len(seen):
        raise Undefined
    law = np.zeros(len(cycle))
    law[seen] = balance(reached)
    return float(law[first:].sum() / law[0]), law[1:first] / float(law[0])


def long_run(rates: Array, start: Array | None = None) -> Array:
    """The long-run law, which needs a start if there are several closed classes."""
    classes, chances = closed_classes(rates), np.ones(1)
    if len(classes) > 1:
        if start is None:
            raise Unfit
        chances = absorption(rates, start, classes)[1]
    law = np.zeros(len(rates))
    for members, chance in zip(classes, chances, strict=True):
        law[members] = chance * balance(rates[np.ix_(members, members)])
    return law


def generator(rates: Array) -> Array:
    return np.asarray(rates - np.diag(rates.sum(axis=1)), dtype=np.float64)


@dataclass(frozen=True)
class Law:
    """Masses on states, of which the level `n` and the phase are known."""

    levels: Indices
    phases: Indices
    masses: Array
    phase_name: str = "j"

    def fits_below(self, ceiling: int) -> bool:
        return bool(self.masses[self.levels >= ceiling - 1].sum() * ceiling**2 < NEGLIGIBLE)

    def mean(self, values: Indices | Mask) -> float:
        return float(self.masses @ values / self.masses.sum())

    def question(self, dice: random.Random, kind: str, option: str = "") -> Question:
        n, j, name = self.levels, self.phases, self.phase_name
        k, phase = dice.randint(0, 4), dice.randint(0, min(int(j.max()), 2))
        events = {
            f"n == {k}": n == k,
            f"n > {k}": n > k,
            f"{name} == {phase}": j == phase,
            f"n <= {k} and {name} == {phase}": (n <= k) & (j == phase),
        }
        amounts = {"n": n, "n^2": n * n, f"n + {name}": n + j, "min(n, 2)": np.minimum(n, 2)}
        amounts[f"n * {name}"] = n * j
        if kind == "P":
            text = dice.choice(list(events))
            return near(f"P[{text}{option}]", self.mean(events[text]))
        text = dice.choice(["n", *(amounts if kind == "E" else [f"n + {name}"])])
        mean, square = self.mean(amounts[text]), self.mean(amounts[text] ** 2)
        if kind == "E":
            return near(f"E[{text}{option}]", mean)
        return near(f"Var[{text}{option}]", square - mean * mean, square)

    def questions(self, dice: random.Random, flows: dict[str, Array]) -> list[Question]:
        """`flows` holds, for each label, its moves per unit of time out of each state."""
        asked = [self.question(dice, kind) for kind in ("P", "E", "Var")]
        # Dividing by a small flow would magnify the error of the cut.
        labels = [label for label, flow in flows.items() if flow.sum() > 1e-2]
        if labels:
            label = dice.choice(labels)
            seen = Law(self.levels, self.phases, flows[label], self.phase_name)
            asked.append(seen.question(dice, dice.choice(["P", "E", "Var"]), f", before: {label}"))
            label = dice.choice(labels)
            asked.append(near(f"throughput({label})", float(flows[label].sum())))
        return asked
