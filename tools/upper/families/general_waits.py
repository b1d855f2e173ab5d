"""Waits with general clocks, from the chain embedded at a clock's starts.

With general services, an arrival waits for the rest of the running clock and then for whole
services. With general arrivals, it is followed as a tagged customer from the law that it sees.
"""

import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from upper.arrows import ALWAYS, BUSY, IDLE, Arrow, Guard, Space, amount
from upper.doubles import Array, Law, Unfit, generator, proven, redraw
from upper.durations.general import TICKS, General, exponential, general
from upper.durations.laws import Sum
from upper.durations.lines import NEGLIGIBLE, Line, Steady, Step, at_most, capped
from upper.durations.measures import KINDS, Time, measures
from upper.durations.queues import arrivals, environment, room
from upper.durations.readings import interview
from upper.durations.residuals import Blend, Residual
from upper.durations.tagged import Customer
from upper.families import clocks
from upper.families.stages import process
from upper.questions import Case, Question

CEILINGS = (30, 50, 80)
ONE = Fraction(1)


def counted(time: General) -> clocks.Time:
    def counts(pace: float) -> Array:
        found = time.ticks_before(pace, np.zeros(1))[0]
        return np.asarray(found)

    return clocks.Time(time.text, counts)


def embedded(
    space: Space, arrows: list[Arrow], times: dict[str, General]
) -> tuple[Law, dict[str, Array], Array]:
    for top in [space.last] if space.last else CEILINGS:
        found = clocks.solve(space, arrows, {k: counted(it) for k, it in times.items()}, top)
        if space.last or found[0].masses[-space.phases :].sum() < NEGLIGIBLE:
            return found
    raise Unfit


@dataclass(frozen=True)
class Server:
    """It is at work in the first `working` phases, and away in any others."""

    space: Space
    working: int
    arrows: list[Arrow]
    times: dict[str, General]
    # The labels whose times are exponential, and their rates.
    rates: dict[str, Fraction]
    # The arrival process whose stages are the phases, if the script gives it as a clock.
    source: str | None = None

    def script(self) -> Iterator[str]:
        if self.source:
            space = replace(self.space, phases=1)
            yield from space.lines()
            yield Arrow("arrive", 1, clipped=True).text(space, self.source)
            yield Arrow("serve", -1).text(space, self.times["serve"].text)
            return
        yield from self.space.lines()
        for it in self.arrows:
            if it.label in self.rates:
                yield replace(it, weight=self.rates[it.label]).text(self.space)
            else:
                yield it.text(
                    self.space, self.times[it.label].text if it.label in self.times else None
                )

    def running(self, level: int, phase: int) -> str | None:
        timed = (it for it in self.arrows if it.label in self.times)
        return next((it.label for it in timed if it.lead(self.space, level, phase)), None)

    def untimed(self, top: int) -> Array:
        size = (top + 1) * self.space.phases
        rates = np.zeros((size, size))
        for it in self.arrows:
            for at in range(size) if it.label not in self.times else ():
                if to := it.lead(self.space, *divmod(at, self.space.phases)):
                    rates[at, min(to[0], top) * self.space.phases + to[1]] += float(it.weight)
        return generator(rates)

    def comers(self, level: int, phase: int, virtual: bool) -> Iterator[tuple[int, float]]:
        """The number ahead of each who may come, and its rate."""
        if virtual:
            yield from [(level, 1.0)] * (level != self.space.last)
            return
        for it in self.arrows:
            if to := it.lead(self.space, level, phase):
                yield from ((ahead, float(it.weight)) for ahead in range(level, to[0]))

    def time(self, law: Law, starts: Array, virtual: bool, is_wait: bool, ready: bool) -> Time:
        top, service = int(law.levels.max()), self.times["serve"]
        # For each running clock or none, from each state, the rate of each number of services.
        owed: dict[str | None, Array] = defaultdict(lambda: np.zeros((len(starts), top + 4)))
        fresh: dict[tuple[bool, int], float] = defaultdict(float)
        states = [divmod(at, self.space.phases) for at in range(len(starts))]
        for at, (level, phase) in enumerate(states):
            clock, is_away = self.running(level, phase), phase >= self.working
            for ahead, rate in self.comers(level, phase, virtual) if law.masses[at] else ():
                count = ahead + (not is_wait) - (clock == "serve")
                if is_wait and not ready and ahead == 0:
                    fresh[False, 0] += law.masses[at] * rate
                elif clock is None:
                    fresh[is_away, count] += law.masses[at] * rate
                else:
                    owed[clock][at, count] += rate
        parts: list[tuple[float, Time]] = []
        for (is_away, count), weight in fresh.items():
            services = service.copies(count)
            parts.append((weight, Sum(self.times["back"], services) if is_away else services))
        others = self.untimed(top)
        pace = float(-others.diagonal().min())
        for label, clock_time in self.times.items():
            now, columns = starts * [self.running(*it) == label for it in states], []
            for _ in TICKS:
                columns.append(now @ owed[label])
                now = now + now @ others / pace
            parts.append((1, Residual(clock_time, service, pace, np.array(columns).T)))
        return Blend(parts)


def fed_by_process(dice: random.Random) -> Server:
    last, arrows = room(dice), [Arrow("serve", -1)]
    source = process(dice, Fraction(3, 2) if last else Fraction(2, 3))
    for label, jump, rates in (("switch", 0, source.silent), ("arrive", 1, source.ringing)):
        for j, row in enumerate(rates):
            arrows += [Arrow(label, jump, it, j, k, clipped=True) for k, it in enumerate(row) if it]
    return Server(Space(2, last), 2, arrows, {"serve": general(dice, ONE / 3)}, {}, source.text)


def any_server(dice: random.Random) -> Server:
    if dice.random() < 0.15:
        return fed_by_process(dice)
    kind = dice.choice(["plain", "plain", "plain", "vacations", "set-up"])
    working, last = dice.choice([1, 1, 2]) if kind == "plain" else 1, room(dice)
    inflow = Fraction(3, 2) if last else Fraction(2, 3)
    arrows: list[Arrow] = [*environment(dice, working)]
    if working == 1:
        arrows += arrivals(dice, inflow)
    else:
        arrows += arrivals(dice, inflow, 0)
        arrows.append(Step("arrive", 1, amount(dice, inflow), 1, dice.randint(0, 1), clipped=True))
    times, rates = {"serve": general(dice, ONE / 3, kind == "plain")}, {}
    if kind == "plain":
        return Server(Space(working, last), working, [*arrows, Arrow("serve", -1)], times, {})
    times["back"] = general(dice, ONE / 2)
    if dice.random() < 0.6:
        label, rate = dice.choice(["serve", "back"]), amount(dice, 3)
        times[label], rates = exponential(rate), {label: rate}
    arrows += [
        Arrow("serve", -1, ONE, 0, 0, Guard(">=", 2)),
        Arrow("serve", -1, ONE, 0, 1, Guard("==", 1)),
        Arrow("back", 0, ONE, 1, 0, BUSY),
    ]
    if kind == "vacations":
        arrows.append(Arrow("back", 0, ONE, 1, dice.randint(0, 1), IDLE))
    return Server(Space(2, last), 1, arrows, times, rates)


def general_services(dice: random.Random) -> tuple[str, list[Question]]:
    server, asked = any_server(dice), []
    law, _, starts = embedded(server.space, server.arrows, server.times)
    kinds = tuple(it for it in KINDS if it != "pdf" or not server.times["serve"].is_singular)
    for name in ("waiting_time", "response_time"):
        virtual, ready = dice.random() < 0.3, "back" in server.times and dice.random() < 0.7
        options = ["virtual: true"] * virtual + ["ready: j == 0"] * ready
        time = server.time(law, starts, virtual, name == "waiting_time", ready)
        asked += measures(dice, f"{name}({', '.join(options)})", time, 3, kinds)
    return "\n".join(server.script()), asked


def general_arrivals(dice: random.Random) -> tuple[str, list[Question]]:
    servers, phases, last = dice.randint(1, 3), dice.choice([1, 1, 2]), room(dice)
    space, time = Space(phases, last), general(dice, ONE / 2 if last else ONE)
    arrive = [Step("arrive", 1, clipped=True)]
    if dice.random() < 0.2:
        arrive = [Step("arrive", k, p, clipped=True) for k, p in ((1, ONE * 7 / 8), (2, ONE / 8))]
    others = environment(dice, phases)
    arrows: list[Arrow] = [*arrive, *others]
    for j in range(phases):
        rate = amount(dice, ONE * 3 / servers)
        others.append(Step("serve", -1, rate, j, j, ALWAYS, factor=at_most(servers)))
        arrows += [Arrow("serve", -1, rate, j, j, Guard(">=", k + 1)) for k in range(servers)]
    law, flows, _ = embedded(space, arrows, {"arrive": time})
    virtual, top = dice.random() < 0.3, int(law.levels.max())
    seen = law.masses if virtual else flows["arrive"]
    # Later arrivals do not matter to the customer, so their clock may as well be exponential.
    moves = capped(Line(space, arrive + others).moves, top)
    masses = {divmod(at, phases): float(it) for at, it in enumerate(seen) if it > 0}
    steady = Steady(moves, {(*it,): mass for it, mass in masses.items()}, top, True)
    rules = [Line(space, others).script(), *(it.text(space, time.text) for it in arrive)]
    return "\n".join(rules), interview(dice, Customer(steady, servers, virtual=virtual))


def draw(dice: random.Random) -> Case:
    design = dice.choice([general_services, general_services, general_services, general_arrivals])

    def attempt(dice: random.Random) -> Case:
        script, asked = design(dice)
        # More digits would cost qbd much time, and the oracle could not judge them all.
        return Case(f"digits {dice.choice([6, 8, 10])}\n{script}", proven(asked))

    return redraw(attempt, dice)
