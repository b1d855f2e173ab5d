"""Random passages that begin just after a move, with some rules switched off."""

import random
from collections import defaultdict
from collections.abc import Iterator

from upper.chains import Node
from upper.doubles import Unfit
from upper.durations.absorbing import Absorption, Condition
from upper.durations.lines import Steady
from upper.durations.tagged import clear_of_ceiling

# Dividing by a smaller flow would magnify the error of the ceiling.
LEAST_FLOW = 1e-2


def passage(steady: Steady, after: str, ends: Condition, without: list[str]) -> Absorption:
    flows: dict[Node, float] = defaultdict(float)
    for state, mass in steady.law.items():
        for move in steady.moves(state):
            if after in move.labels:
                flows[move.target] += mass * move.rate
    if sum(flows.values()) < LEAST_FLOW:
        raise Unfit

    def moves(state: Node) -> Iterator[tuple[Node, float]]:
        for move in steady.moves(state):
            if not set(move.labels) & set(without):
                yield move.target, move.rate

    return clear_of_ceiling(Absorption(flows, moves, ends, steady.is_discrete), steady)


def any_passage(dice: random.Random, steady: Steady) -> tuple[str, Absorption]:
    labels = sorted(
        {name for it in steady.law for move in steady.moves(it) for name in move.labels}
    )
    k, phase = dice.randint(1, 3), dice.choice(sorted({state[1] for state in steady.law}))
    targets: dict[str, Condition] = {
        "n == 0": lambda it: it[0] == 0,
        f"n < {k}": lambda it: it[0] < k,
        f"n > {k}": lambda it: it[0] > k,
        f"n == 0 and j == {phase}": lambda it: it == (0, phase),
        f"n == 0 or j == {phase}": lambda it: it[0] == 0 or it[1] == phase,
        f"n == 0 or n > {k + 1}": lambda it: it[0] == 0 or it[0] > k + 1,
        f"n + j <= {k - 1}": lambda it: sum(it) < k,
    }
    after, to = dice.choice(labels), dice.choice(list(targets))
    without = dice.choice([[], ["arrive"], ["arrive"], *(dice.sample(labels, it) for it in (1, 2))])
    if steady.is_discrete:
        without = []
    time = passage(steady, after, targets[to], without)
    if time.moment(1) == 0:
        raise Unfit
    listed = without[0] if len(without) == 1 else f"[{', '.join(without)}]"
    return f"passage(after: {after}, to: {to}{f', without: {listed}' * bool(without)})", time
