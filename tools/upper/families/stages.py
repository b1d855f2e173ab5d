"""Phase-type clocks and arrival processes, against a chain that lists the clocks one by one."""

import itertools
import math
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import expm_multiply

from upper.arrows import ALWAYS, BUSY, Arrow, Guard, Space, amount, share
from upper.doubles import Array, Law, Unfit, generator, long_run, proven, redraw
from upper.questions import Case

Matrix = list[list[Fraction]]
# The stage of each running or kept copy, oldest first, for each label that has a clock.
Stages = tuple[tuple[int, ...], ...]
State = tuple[int, int, Stages]
CEILINGS = (32, 64)
MOST_STATES = 1400
ZERO, ONE = Fraction(0), Fraction(1)


@dataclass(frozen=True)
class Clock:
    text: str
    first: list[Fraction]
    # Rates from stage to stage without a ring. The diagonal is 0.
    silent: Matrix
    # Rates with a ring: to each next stage for a process, and in one column for a time.
    ringing: Matrix
    is_process: bool = False
    # At most so many copies run, and no more than the level.
    servers: int | None = None
    resumes: bool = False

    def options(self) -> str:
        copies = f", clocks: min(n, {self.servers})" if self.servers else ""
        return copies + ", resume: true" * self.resumes


def literal(matrix: Matrix) -> str:
    return f"[{'; '.join(', '.join(map(str, row)) for row in matrix)}]"


def with_diagonal(silent: Matrix, ringing: Matrix) -> str:
    rows = [list(row) for row in silent]
    for at, row in enumerate(rows):
        row[at] = -sum(row, ZERO) - sum(ringing[at], ZERO)
    return literal(rows)


def phase_type(dice: random.Random, rate: Fraction) -> Clock:
    """A time whose mean is roughly one over the rate."""
    a, b, p = amount(dice, rate), amount(dice, rate), share(dice)
    match dice.choice(["erlang", "erlang", "sum", "mixture", "ph", "ph"]):
        case "erlang":
            k = dice.choice([1, 2, 2, 2, 3])
            silent = [[k * a * (j == i + 1) for j in range(k)] for i in range(k)]
            ringing = [[k * a * (i == k - 1)] for i in range(k)]
            return Clock(f"erlang({k}, {k * a})", [ONE] + [ZERO] * (k - 1), silent, ringing)
        case "sum":
            text = f"erlang(1, {2 * a}) + erlang(1, {2 * b})"
            return Clock(text, [ONE, ZERO], [[ZERO, 2 * a], [ZERO, ZERO]], [[ZERO], [2 * b]])
        case "mixture":
            text = f"mixture([{p}, {1 - p}], erlang(1, {a}), erlang(1, {2 * b}))"
            return Clock(text, [p, 1 - p], [[ZERO, ZERO], [ZERO, ZERO]], [[a], [2 * b]])
    first = dice.choice([[ONE, ZERO], [p, 1 - p]])
    silent = [[ZERO, amount(dice, rate)], [dice.choice([ZERO, rate]), ZERO]]
    ringing = [[a], [2 * b]]
    return Clock(
        f"ph({literal([first])}, {with_diagonal(silent, ringing)})", first, silent, ringing
    )


def process(dice: random.Random, rate: Fraction) -> Clock:
    silent = [[ZERO, amount(dice)], [amount(dice), ZERO]]
    a, b = amount(dice, rate), dice.choice([ZERO, amount(dice, rate)])
    if dice.random() < 0.5:
        ringing = [[a, ZERO], [ZERO, b]]
        text = f"mmpp({with_diagonal(silent, [[], []])}, [{a}, {b}])"
    else:
        ringing = [[a / 2, amount(dice, rate / 2)], [b, amount(dice, rate / 4)]]
        text = f"map({with_diagonal(silent, ringing)}, {literal(ringing)})"
    return Clock(text, [ONE, ZERO], silent, ringing, is_process=True)


@dataclass
class Net:
    space: Space
    arrows: list[Arrow] = field(default_factory=list)
    clocks: dict[str, Clock] = field(default_factory=dict)

    def add(self, arrows: list[Arrow], rate: Fraction, clock: Clock | None) -> None:
        """Arrows of one label, whose weights are chances. With no clock they share the rate."""
        if clock is None:
            self.arrows += [replace(it, weight=it.weight * rate) for it in arrows]
        else:
            self.arrows += arrows
            self.clocks[arrows[0].label] = clock

    def lines(self) -> Iterator[str]:
        yield from self.space.lines()
        for arrow in self.arrows:
            clock = self.clocks.get(arrow.label)
            yield arrow.text(self.space, *((clock.text, clock.options()) if clock else ()))


class Listing:
    """The states that a start leads to, with each move above the ceiling cut short."""

    def __init__(self, net: Net, start: dict[tuple[int, int], Fraction], ceiling: int):
        self.net, self.ceiling = net, ceiling
        self.leads: dict[tuple[int, int], dict[str, list[tuple[int, int, float]]]] = {}
        first: dict[State, float] = defaultdict(float)
        for (level, phase), mass in start.items():
            for state, chance in self.enter(level, phase, ((),) * len(net.clocks)):
                first[state] += float(mass) * chance
        moves: dict[State, list[tuple[str, State, float]]] = {}
        pending = list(first)
        while pending:
            if (state := pending.pop()) not in moves:
                moves[state] = list(self.moves(state))
                pending += [target for _, target, _ in moves[state]]
                if len(moves) > MOST_STATES:
                    raise Unfit
        self.states = sorted(moves)
        index = {state: at for at, state in enumerate(self.states)}
        self.start = np.array([first.get(state, 0.0) for state in self.states])
        self.rates = np.zeros((len(index), len(index)))
        self.outflows = {arrow.label: np.zeros(len(index)) for arrow in net.arrows}
        for state, row in moves.items():
            for label, target, rate in row:
                self.rates[index[state], index[target]] += rate
                if label:
                    self.outflows[label][index[state]] += rate

    def law(self, masses: Array) -> Law:
        levels, phases = (np.array([state[at] for state in self.states]) for at in (0, 1))
        return Law(levels, phases, masses)

    def possible(self, level: int, phase: int) -> dict[str, list[tuple[int, int, float]]]:
        """For each label that can move, where it leads and with what weight."""
        if (level, phase) not in self.leads:
            found = self.leads[level, phase] = {}
            for arrow in self.net.arrows:
                if to := arrow.lead(self.net.space, level, phase):
                    lead = (min(to[0], self.ceiling), to[1], float(arrow.weight))
                    found.setdefault(arrow.label, []).append(lead)
        return self.leads[level, phase]

    def enter(self, level: int, phase: int, stages: Stages) -> Iterator[tuple[State, float]]:
        """Throws away the clocks that stop, and starts those that are missing."""
        choices = []
        for (label, clock), held in zip(self.net.clocks.items(), stages, strict=True):
            if label not in self.possible(level, phase):
                choices.append([(held if clock.resumes or clock.is_process else (), 1.0)])
                continue
            missing = (min(level, clock.servers) if clock.servers else 1) - len(held)
            assert missing >= 0, "too many clocks"
            firsts = [at for at, chance in enumerate(clock.first) if chance]
            choices.append(
                [
                    (held + fresh, math.prod(float(clock.first[at]) for at in fresh))
                    for fresh in itertools.product(firsts, repeat=missing)
                ]
            )
        for choice in itertools.product(*choices):
            yield (level, phase, tuple(it for it, _ in choice)), math.prod(it for _, it in choice)

    def moves(self, state: State) -> Iterator[tuple[str, State, float]]:
        level, phase, stages = state
        for label, leads in self.possible(level, phase).items():
            rings = [(stages, 1.0)]
            if clock := self.net.clocks.get(label):
                rings, slot = [], list(self.net.clocks).index(label)
                for copy, stage in enumerate(stages[slot]):
                    for then, rate in enumerate(clock.silent[stage]):
                        if rate:
                            yield "", (level, phase, put(stages, slot, copy, (then,))), float(rate)
                    for then, rate in enumerate(clock.ringing[stage]):
                        if rate:
                            left = put(stages, slot, copy, (then,) * clock.is_process)
                            rings.append((left, float(rate)))
            for (left, pace), (n, j, weight) in itertools.product(rings, leads):
                for target, chance in self.enter(n, j, left):
                    yield label, target, pace * weight * chance


def put(stages: Stages, slot: int, copy: int, new: tuple[int, ...]) -> Stages:
    held = stages[slot]
    return (*stages[:slot], held[:copy] + new + held[copy + 1 :], *stages[slot + 1 :])


def arrivals(dice: random.Random, net: Net, guard: Guard, has_processes: bool) -> None:
    rate = Fraction(1, 2) if net.space.last is None else amount(dice, 2)
    arrows = [Arrow("arrive", 1, guard=guard, clipped=dice.random() < 0.7)]
    if dice.random() < 0.25:
        p, one = share(dice), replace(arrows[0], clipped=True)
        arrows = [replace(one, weight=p), replace(one, jump=dice.choice([0, 2]), weight=1 - p)]
    timed = replace(phase_type(dice, rate), resumes=dice.random() < 0.2)
    clock = dice.choice([None, None, timed, process(dice, rate) if has_processes else timed])
    net.add(arrows, rate, clock)


def service(dice: random.Random, net: Net, guard: Guard, has_processes: bool) -> None:
    """With two phases the server may work in the first alone, and leave it after a job."""
    rate, source = Fraction(4), dice.choice([None, 0]) if net.space.phases == 2 else None
    arrows = [Arrow("serve", -1, source=source, target=source, guard=guard)]
    if guard == BUSY and dice.random() < 0.4:
        p = share(dice) / 2
        other = replace(arrows[0], jump=0) if source is None else replace(arrows[0], target=1)
        arrows = [replace(arrows[0], weight=1 - p), replace(other, weight=p)]
    servers = dice.choice([None, None, 2, 2, 3 if net.space.last else 1])
    timed = replace(phase_type(dice, rate), servers=servers, resumes=dice.random() < 0.35)
    clock = dice.choice([None, *[timed] * 5, process(dice, rate) if has_processes else timed])
    net.add(arrows, rate, clock)


def switch(dice: random.Random, net: Net, arrows: list[Arrow], rate: Fraction) -> None:
    clock = replace(phase_type(dice, rate), resumes=dice.random() < 0.4)
    net.add(arrows, rate, dice.choice([None, clock]))


def network(dice: random.Random) -> Net:
    kind = dice.choice(["plain", "plain", "switched", "switched", "switched", "ruin", "fork"])
    last = dice.randint(3, 7) if kind == "ruin" or dice.random() < 0.5 else None
    net = Net(Space({"switched": 2, "fork": 3}.get(kind, 1), last))
    # Nothing says where a process starts, so none is used where the start matters in the long run.
    has_processes = kind in ("plain", "switched")
    arrivals(dice, net, BUSY if kind == "ruin" else ALWAYS, has_processes)
    service(dice, net, Guard("<=", last - 1) if last and kind == "ruin" else BUSY, has_processes)
    if kind == "switched":
        guard = dice.choice([ALWAYS, BUSY, Guard("==", 0), Guard("<=", 1)])
        switch(dice, net, [Arrow("fail", 0, ONE, 0, 1, guard)], Fraction(1))
        guard = dice.choice([ALWAYS, ALWAYS, BUSY, Guard(">=", 2)])
        switch(dice, net, [Arrow("mend", 0, ONE, 1, 0, guard)], Fraction(4))
    if kind == "fork":
        switch(dice, net, [Arrow("left", 0, ONE, 0, 1, dice.choice([ALWAYS, BUSY]))], Fraction(1))
        net.add([Arrow("right", 0, ONE, 0, 2)], amount(dice), None)
        net.add([Arrow("extra", 1, ONE, 2, 2)], amount(dice, Fraction(1, 3)), None)
    return net


def attempt(dice: random.Random) -> Case:
    net = network(dice)
    places = list(itertools.product(range(4), range(net.space.phases)))
    weights = {place: dice.randint(1, 4) for place in dice.sample(places, dice.randint(1, 3))}
    start = {place: Fraction(it, sum(weights.values())) for place, it in weights.items()}
    lines = [*net.lines(), f"start {', '.join(f'{it} @ {p}' for it, p in start.items())}"]
    for top in [net.space.last] if net.space.last else CEILINGS:
        chain = Listing(net, start, top)
        law = chain.law(long_run(chain.rates, chain.start))
        if not (net.space.last or law.fits_below(top)):
            continue
        flows = {label: law.masses * rates for label, rates in chain.outflows.items()}
        asked = law.questions(dice, flows)
        if dice.random() < 0.6 and not any(it.is_process for it in net.clocks.values()):
            time = amount(dice, Fraction(1, 2))
            forward = csr_array(generator(chain.rates)).T * float(time)
            then = chain.law(expm_multiply(forward, chain.start))
            if net.space.last or then.fits_below(top):
                asked.append(then.question(dice, dice.choice(["P", "E", "Var"]), f", t: {time}"))
        return Case("\n".join(lines), proven(asked))
    raise Unfit


def draw(dice: random.Random) -> Case:
    return redraw(attempt, dice)
