"""One customer, followed through every move of the queue.

Its node is the queue's state and then its place: the number of older customers who still wait,
or one of `SERVING`, `DONE` and `GAVE_UP`.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from upper.chains import Node
from upper.doubles import Unfit
from upper.durations.absorbing import Absorption, Condition
from upper.durations.lines import Move, Steady

SERVING, DONE, GAVE_UP = -1, -2, -3
ABANDON = "renege"
# The most time that a duration may spend at the ceiling.
NEGLIGIBLE = 1e-17

Places = Iterator[tuple[int, float]]


def traffic(level: int, move: Move) -> tuple[int, int]:
    """How many customers a move brings, and how many it takes."""
    jump, swapped = move.target[0] - level, int({"arrive", "serve"} <= set(move.labels))
    return max(jump, 0) + swapped, max(-jump, 0) + swapped


def is_served(node: Node) -> bool:
    return node[-1] != GAVE_UP


def clear_of_ceiling(time: Absorption, steady: Steady) -> Absorption:
    if time.time_in(steady.is_at_ceiling) > NEGLIGIBLE:
        raise Unfit
    return time


@dataclass(frozen=True)
class Customer:
    steady: Steady
    servers: int = 1
    order: str = "fcfs"
    # The values of the first phase in which anyone is in service, if not all.
    ready: tuple[int, ...] | None = None
    virtual: bool = False

    def in_service(self, state: Node) -> int:
        if self.order == "shared":
            return state[0]
        return min(state[0], self.servers) if self.ready is None or state[1] in self.ready else 0

    def after_departures(self, state: Node, target: Node, place: int, taken: int) -> Places:
        """Those taken leave, those brought join the line, and then the free servers choose."""
        busy = self.in_service(state)
        if place == SERVING:
            own = min(1, taken / busy)
            yield from ((DONE, own), (SERVING, 1 - own))
            return
        place -= max(taken - busy, 0)
        staying = max(busy - taken, 0)
        waiting, free = target[0] - staying, self.in_service(target) - staying
        assert free >= 0, "a service is interrupted"
        if place < 0:
            yield DONE, 1
        elif self.order == "random":
            # Age plays no part, so one place stands for all.
            yield from ((SERVING, free / waiting), (0, 1 - free / waiting))
        elif self.order == "lcfs":
            yield SERVING if waiting - 1 - place < free else place, 1
        else:
            yield SERVING if place < free else place - free, 1

    def after_abandonment(self, state: Node, place: int) -> Places:
        if place == SERVING and self.order != "shared":
            yield SERVING, 1
            return
        pool = state[0] if self.order == "shared" else state[0] - self.in_service(state)
        older = max(place, 0)
        yield GAVE_UP, 0 if self.virtual else 1 / pool
        yield from ((place - 1, older / pool), (place, (pool - 1 - older) / pool))

    def moves(self, node: Node) -> Iterator[tuple[Node, float]]:
        state, place = node[:-1], node[-1]
        for move in self.steady.moves(state):
            if ABANDON in move.labels:
                places = self.after_abandonment(state, place)
            else:
                places = self.after_departures(state, move.target, place, traffic(node[0], move)[1])
            yield from (((*move.target, it), move.rate * chance) for it, chance in places)

    def virtual_arrivals(self, state: Node) -> list[Move]:
        return [Move((), (state[0] + 1, *state[1:]), 1)]

    def entrance(self) -> dict[Node, float]:
        flows: dict[Node, float] = defaultdict(float)
        for state, mass in self.steady.law.items():
            moves, waiting = self.steady.moves(state), state[0] - self.in_service(state)
            if self.virtual:
                moves = self.virtual_arrivals(state) if state[0] < self.steady.top else []
            for move in moves:
                brought, taken = traffic(state[0], move)
                for first in range(waiting, waiting + brought):
                    for place, chance in self.after_departures(state, move.target, first, taken):
                        if chance > 0:
                            flows[*move.target, place] += mass * move.rate * chance
        return flows

    def until(self, ends: Condition) -> Absorption:
        time = Absorption(self.entrance(), self.moves, ends, self.steady.is_discrete)
        return clear_of_ceiling(time, self.steady)

    def wait(self) -> Absorption:
        return self.until(lambda node: node[-1] <= SERVING)

    def response(self) -> Absorption:
        return self.until(lambda node: node[-1] <= DONE)
