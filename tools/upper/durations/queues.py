"""Random queues in continuous time, with one departure at a time and nobody interrupted."""

import random
from dataclasses import dataclass, replace
from fractions import Fraction

from upper.arrows import BUSY, Guard, Space, amount, share
from upper.durations.lines import EACH, Factor, Line, Steady, Step, at_most
from upper.durations.tagged import ABANDON, Customer

SERVICE = Fraction(3)


@dataclass(frozen=True)
class Queue:
    line: Line
    servers: int = 1
    ready: tuple[int, ...] | None = None
    # Whether the model says what a virtual arrival does.
    has_virtual: bool = True

    def with_steps(self, steps: list[Step]) -> "Queue":
        return replace(self, line=replace(self.line, steps=self.line.steps + steps))

    def customer(self, dice: random.Random, order: str, steady: Steady | None = None) -> Customer:
        virtual = self.has_virtual and dice.random() < 0.3
        return Customer(steady or self.line.steady(), self.servers, order, self.ready, virtual)


def room(dice: random.Random) -> int | None:
    return dice.choice([None, dice.randint(4, 8)])


def arrivals(dice: random.Random, rate: Fraction, phase: int | None = None) -> list[Step]:
    sizes, clipped = dice.choice([[1], [1], [1], [1, 2], [1, 3]]), dice.random() < 0.5
    return [
        Step("arrive", size, amount(dice, rate) / size**4, phase, phase, clipped=clipped)
        for size in sizes
    ]


def environment(dice: random.Random, phases: int) -> list[Step]:
    return [
        Step("switch", 0, amount(dice), j, (j + 1) % phases) for j in range(phases) if phases > 1
    ]


def modulated(dice: random.Random, last: int | None, load: Fraction) -> Queue:
    """Like servers in a random environment, which an arrival may change."""
    phases, servers = dice.choice([1, 1, 2, 2, 3]), dice.randint(1, 3)
    factor, inflow = at_most(servers) if servers > 1 else None, load * SERVICE
    steps = environment(dice, phases)
    is_kept = phases == 1 or dice.random() < 0.6
    for j in range(phases):
        steps.append(Step("serve", -1, amount(dice, SERVICE / servers), j, j, factor=factor))
        if is_kept:
            steps += arrivals(dice, inflow, j)
        else:
            then = dice.randrange(phases)
            steps.append(Step("arrive", 1, amount(dice, inflow), j, then, clipped=True))
    return Queue(Line(Space(phases, last), steps), servers, has_virtual=is_kept)


def staged(dice: random.Random, last: int | None, load: Fraction) -> Queue:
    """One server with Coxian service."""
    stages = dice.randint(2, 3)
    steps = arrivals(dice, load * SERVICE)
    for j in range(stages):
        if j + 1 < stages:
            steps.append(Step("stage", 0, amount(dice, stages * SERVICE), j, j + 1, BUSY))
        if j + 1 == stages or dice.random() < 0.5:
            steps.append(Step("serve", -1, amount(dice, stages * SERVICE), j, 0))
    return Queue(Line(Space(stages, last), steps))


def set_up(dice: random.Random, last: int | None, load: Fraction) -> Queue:
    """The servers stop when idle, and are set up once enough customers are there."""
    servers = dice.choice([1, 1, 2])
    rate, factor = amount(dice, SERVICE / servers), at_most(servers) if servers > 1 else None
    steps = [
        *arrivals(dice, load * SERVICE),
        Step("wake", 0, amount(dice, 2), 0, 1, Guard(">=", dice.randint(1, 3))),
        Step("serve", -1, rate, 1, 1, Guard(">=", 2), factor=factor),
        Step("serve", -1, rate, 1, 0, Guard("==", 1)),
    ]
    return Queue(Line(Space(2, last), steps), servers, (1,))


def pausing(dice: random.Random, last: int | None, load: Fraction) -> Queue:
    """The server may take a break after any service."""
    rate, p = amount(dice, 2 * SERVICE), share(dice)
    steps = [
        *arrivals(dice, load * SERVICE),
        Step("wake", 0, amount(dice, SERVICE), 0, 1),
        Step("serve", -1, rate * p, 1, 0),
        Step("serve", -1, rate * (1 - p), 1, 1),
    ]
    return Queue(Line(Space(2, last), steps), 1, (1,))


def any_queue(dice: random.Random, last: int | None, load: Fraction) -> Queue:
    return dice.choice([modulated, modulated, modulated, staged, set_up, pausing])(dice, last, load)


def sharing(dice: random.Random, last: int | None, load: Fraction) -> Queue:
    """Processor sharing, at a total speed that may depend on the number present."""
    phases = dice.choice([1, 1, 2, 3])
    speeds = [None, None, at_most(2), EACH, Factor("2*n / (n+1)", lambda n: 2 * n / (n + 1))]
    factor, steps = dice.choice(speeds), environment(dice, phases)
    for j in range(phases):
        then = dice.choice([j, j, dice.randrange(phases)])
        steps.append(Step("serve", -1, amount(dice, SERVICE), j, then, factor=factor))
        steps += arrivals(dice, load * SERVICE, j)
    return Queue(Line(Space(phases, last), steps))


def orbit(dice: random.Random, last: int | None, load: Fraction) -> Queue:
    """The level counts those who will try again, and the phase counts the busy servers."""
    servers = dice.randint(1, 2)
    inflow, service = amount(dice, load * SERVICE), amount(dice, SERVICE / servers)
    retry, factor = amount(dice, 2), dice.choice([EACH, EACH, at_most(3), None])
    steps = [Step("arrive", 1, inflow, servers, servers)]
    for j in range(servers):
        steps += [Step("enter", 0, inflow, j, j + 1), Step("end", 0, (j + 1) * service, j + 1, j)]
        steps.append(Step("serve", -1, retry, j, j + 1, factor=factor))
    return Queue(Line(Space(servers + 1, last), steps), has_virtual=False)


def patience(dice: random.Random, exempt: int, is_bounded: bool) -> Factor:
    """The total rate of giving up, where so many of those present never do."""
    waiting = f"max(n - {exempt}, 0)" if exempt else "n"

    def count(level: int) -> int:
        return max(level - exempt, 0)

    if is_bounded:
        most = dice.randint(1, 3)
        return Factor(f"min({waiting}, {most})", lambda n: min(count(n), most))
    odd = [
        Factor(f"{waiting}^2 / 4", lambda n: count(n) ** 2 / 4),
        Factor(f"3 * {waiting} / (n+1)", lambda n: 3 * count(n) / (n + 1)),
    ]
    return dice.choice([Factor(waiting, count)] * 4 + odd)


def impatient(dice: random.Random, queue: Queue, is_shared: bool, is_bounded: bool) -> Queue:
    steps, phases = [], range(queue.line.space.phases)
    for j in dice.choice([phases, phases, phases[:1]]):
        is_stopped = queue.ready is not None and j not in queue.ready
        factor = patience(dice, 0 if is_shared or is_stopped else queue.servers, is_bounded)
        steps.append(Step(ABANDON, -1, amount(dice), j, j, factor=factor))
    return queue.with_steps(steps)
