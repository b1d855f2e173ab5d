"""Several servers with phase-type clocks, against a tagged customer who keeps its own stage.

A state is the level, the phase, and the sorted stages of those in service.
"""

import itertools
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

from upper.arrows import BUSY, Arrow, Guard, Space, amount
from upper.chains import Node
from upper.doubles import Unfit, proven, redraw
from upper.durations.absorbing import Absorption
from upper.durations.lines import Line, Move, Step, settle
from upper.durations.queues import Queue, arrivals, environment, impatient, room
from upper.durations.readings import IMPATIENT, about
from upper.durations.tagged import DONE, GAVE_UP, SERVING, Customer, clear_of_ceiling
from upper.families.stages import Clock, phase_type
from upper.questions import Case

# The first entry of a node that holds only the stage of the customer's own service.
OWN = -1


@dataclass(frozen=True)
class Station:
    # Every move but the services.
    line: Line
    clock: Clock
    servers: int
    # Whether the servers stop when idle, in phase 0, and are then set up.
    stops: bool = False

    def services(self) -> list[Arrow]:
        if not self.stops:
            return [Arrow("serve", -1)]
        ways = ((1, Guard(">=", 2)), (0, Guard("==", 1)))
        return [Arrow("serve", -1, source=1, target=then, guard=guard) for then, guard in ways]

    def script(self) -> str:
        options = f", clocks: min(n, {self.servers})"
        rules = (it.text(self.line.space, self.clock.text, options) for it in self.services())
        return "\n".join([self.line.script(), *rules])

    def filled(self, move: Move, stages: list[int]) -> Iterator[Move]:
        (level, phase), first = move.target, self.clock.first
        busy = 0 if self.stops and phase == 0 else min(level, self.servers)
        for fresh in itertools.product(range(len(first)), repeat=busy - len(stages)):
            if chance := math.prod(float(first[it]) for it in fresh):
                target = (*move.target, *sorted([*stages, *fresh]))
                yield Move(move.labels, target, move.rate * chance)

    def moves(self, state: Node) -> Iterator[Move]:
        level, phase, *stages = state
        for move in self.line.moves((level, phase)):
            yield from self.filled(move, stages)
        for at, stage in enumerate(stages):
            others = stages[:at] + stages[at + 1 :]
            for then, rate in enumerate(self.clock.silent[stage]):
                if rate:
                    yield from self.filled(Move((), (level, phase), float(rate)), [*others, then])
            if rate := self.clock.ringing[stage][0]:
                left = (level - 1, 0 if self.stops and level == 1 else phase)
                yield from self.filled(Move(("serve",), left, float(rate)), others)

    def response(self, customer: Customer) -> Absorption:
        """Once in service, the customer has only its own clock to wait for."""

        def started(node: Node, weight: float) -> Iterator[tuple[Node, float]]:
            if node[-1] != SERVING:
                yield node, weight
                return
            for stage, chance in enumerate(self.clock.first):
                yield (OWN, stage, SERVING), weight * float(chance)

        def moves(node: Node) -> Iterator[tuple[Node, float]]:
            if node[0] != OWN:
                for target, rate in customer.moves(node):
                    yield from started(target, rate)
                return
            yield (OWN, 0, DONE), float(self.clock.ringing[node[1]][0])
            for then, pace in enumerate(self.clock.silent[node[1]]):
                yield (OWN, then, SERVING), float(pace)

        start: dict[Node, float] = {}
        for entry in customer.entrance().items():
            for node, flow in started(*entry):
                start[node] = start.get(node, 0) + flow
        time = Absorption(start, moves, lambda node: node[-1] in (DONE, GAVE_UP))
        return clear_of_ceiling(time, customer.steady)


@dataclass(frozen=True)
class Visitor(Customer):
    station: Station = field(kw_only=True)

    def virtual_arrivals(self, state: Node) -> list[Move]:
        level, phase, *stages = state
        return list(self.station.filled(Move((), (level + 1, phase), 1), stages))


def attempt(dice: random.Random) -> Case:
    servers, phases, last = dice.choice([1, 2, 2, 2, 3]), dice.choice([1, 1, 2]), room(dice)
    order, gives_up = dice.choice(["fcfs", "fcfs", "fcfs", "lcfs", "random"]), dice.random() < 0.25
    if last is None and phases == 2 and gives_up and order == "lcfs":
        # Each moment of so large a chain costs qbd seconds.
        raise Unfit
    stops = phases == 2 and dice.random() < 0.5
    steps = [Step("wake", 0, amount(dice, 2), 0, 1, BUSY)] if stops else environment(dice, phases)
    for j in range(phases):
        steps += arrivals(dice, Fraction(2) if last else Fraction(2, 3), j)
    queue = Queue(Line(Space(phases, last), steps), servers, (1,) if stops else None)
    if gives_up:
        queue = impatient(dice, queue, False, dice.random() < 0.5)
    station = Station(queue.line, phase_type(dice, Fraction(3, servers)), servers, stops)
    steady = settle(station.moves, (0, 0), last, False)
    customer = Visitor(steady, servers, order, queue.ready, dice.random() < 0.2, station=station)
    extra = IMPATIENT * gives_up
    asked = about(dice, "response_time", customer, station.response(customer), extra)
    if stops and servers > 1:
        # The manual lists this refusal: the clocks do not always run.
        asked = [replace(question, owed=False) for question in asked]
    asked += about(dice, "waiting_time", customer, customer.wait(), extra)
    return Case(station.script(), proven(asked))


def draw(dice: random.Random) -> Case:
    return redraw(attempt, dice)
