"""General clocks, against the chain embedded at the instants when a clock starts or none runs.

While a clock of time T runs, the other moves have a generator Q. The means of `exp(Q T)` and of
its integral up to T come from uniformization, with the law of the number of steps within T.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy.sparse import csr_array
from scipy.special import gammainc

from upper.arrows import ALWAYS, BUSY, IDLE, Arrow, Guard, Space, amount, share
from upper.doubles import Array, Law, Unfit, generator, long_run, proven, redraw
from upper.questions import Case

STEPS = np.arange(600)
CEILINGS = (40, 80)
ONE = Fraction(1)
# qbd needs seconds for a clock within which many moves can happen, so few such models are kept.
MANY_MOVES, KEPT = 55, 0.01


@dataclass(frozen=True)
class Time:
    text: str
    # The law of the number of events, within the time, of a Poisson process of a given rate.
    counts: Callable[[float], Array]


def by_ratios(first: float, ratios: Array) -> Array:
    return np.cumprod(np.concatenate([[first], ratios]))


def time(dice: random.Random, about: Fraction, is_simple: bool = False) -> Time:
    mean, k = amount(dice, about), STEPS[1:]
    kinds = ["deterministic", "deterministic", "uniform", "gamma"]
    match dice.choice(kinds if is_simple else [*kinds, "mixture", "sum"]):
        case "deterministic":
            d = float(mean)
            return Time(f"deterministic({mean})", lambda r: by_ratios(np.exp(-r * d), r * d / k))
        case "uniform":
            low = mean * dice.choice([0 * ONE, share(dice)])
            a, b = float(low), float(2 * mean - low)
            return Time(
                f"uniform({low}, {2 * mean - low})",
                lambda r: (gammainc(STEPS + 1, r * b) - gammainc(STEPS + 1, r * a)) / (r * (b - a)),
            )
        case "gamma":
            shape = Fraction(dice.choice(["1/2", "3/2", "5/2", "7/3", "2"]))
            s, pace = float(shape), float(shape / mean)
            return Time(
                f"gamma({shape}, {shape / mean})",
                lambda r: by_ratios((pace / (pace + r)) ** s, (s + k - 1) / k * r / (pace + r)),
            )
        case "mixture":
            p, one, other = share(dice), time(dice, about, True), part(dice, about)
            return Time(
                f"mixture([{p}, {1 - p}], {one.text}, {other.text})",
                lambda r: float(p) * one.counts(r) + float(1 - p) * other.counts(r),
            )
    one, other = time(dice, about / 2, True), part(dice, about / 2)
    return Time(
        f"{one.text} + {other.text}",
        lambda r: np.convolve(one.counts(r), other.counts(r))[: len(STEPS)].astype(float),
    )


def part(dice: random.Random, about: Fraction) -> Time:
    """A term of a sum or a mixture, which may be exponential."""
    if dice.random() < 0.7:
        return time(dice, about, dice.random() < 0.8)
    rate = amount(dice, 1 / about)
    a = float(rate)
    return Time(f"erlang(1, {rate})", lambda r: a / (a + r) * (r / (a + r)) ** STEPS)


def during(clock: Time, inner: Array) -> tuple[Array, Array]:
    """From state to state: the chance to be there at the ring, and the mean stay before it."""
    pace = float(-inner.diagonal().min()) + 0.5
    counts = clock.counts(pace)
    if counts[-1] > 1e-22:
        raise Unfit
    beyond = np.cumsum(counts[::-1])[::-1][1:]
    power = np.eye(len(inner))
    step, at_ring, stay = csr_array(power + inner / pace), 0 * power, 0 * power
    for count, more in zip(counts, beyond, strict=False):
        at_ring += count * power
        stay += more / pace * power
        if more < 1e-21:
            break
        power = step @ power
    return at_ring, stay


def solve(
    space: Space, arrows: list[Arrow], times: dict[str, Time], top: int
) -> tuple[Law, dict[str, Array], Array]:
    """The law, each label's flow out of each state, and the rate at which clocks start there."""
    size = (top + 1) * space.phases
    weights = {arrow.label: np.zeros((size, size)) for arrow in arrows}
    for arrow in arrows:
        for at in range(size):
            if to := arrow.lead(space, *divmod(at, space.phases)):
                target = min(to[0], top) * space.phases + to[1]
                weights[arrow.label][at, target] += float(arrow.weight)
    rates = sum((it for label, it in weights.items() if label not in times), np.zeros((size, size)))
    # A state with no clock keeps its rates, which weighs it by time and the others by visits.
    embedded, stays, rings = rates.copy(), np.eye(size), {}
    for label, clock in times.items():
        runs = weights[label].any(axis=1)
        inside = np.ix_(runs, runs)
        rings[label] = np.zeros((size, size))
        rings[label][inside], stays[inside] = during(clock, generator(rates)[inside])
        embedded[runs] = rings[label][runs] @ weights[label] + stays[runs] @ (rates * ~runs)
    visits = long_run(embedded)
    visits /= (visits @ stays).sum()
    masses = visits @ stays
    flows = {
        label: visits @ rings[label] if label in times else masses * it.sum(axis=1)
        for label, it in weights.items()
    }
    return Law(*np.divmod(np.arange(size), space.phases), masses), flows, visits


def design(dice: random.Random) -> tuple[Space, list[Arrow], dict[str, Time]]:
    role = dice.choice(["service", "service", "arrivals", "time-out", "vacation", "flush"])
    phases = 2 if role in ("time-out", "vacation") else dice.choice([1, 1, 2])
    space = Space(phases, dice.choice([None, dice.randint(2, 7)]))
    inflow, outflow = Fraction(2, 3) if space.last is None else amount(dice, 2), Fraction(3)
    clipped, p, times = dice.random() < 0.7, share(dice), dict[str, Time]()
    each = range(phases)
    arrive = [Arrow("arrive", 1, amount(dice, inflow), j, j, clipped=clipped) for j in each]
    serve = [Arrow("serve", -1, amount(dice, outflow), j, j) for j in each]
    others = [Arrow("switch", 0, amount(dice), j, 1 - j) for j in each if phases == 2]
    if dice.random() < 0.15:
        arrive.append(Arrow("arrive", 2, amount(dice, inflow / 6), clipped=clipped))
    # With two phases a clock may run in the first alone, so that a switch cancels it.
    only = dice.choice([None, None, 0]) if phases == 2 else None
    if role == "service":
        times["serve"], one = time(dice, 1 / outflow), Arrow("serve", -1, ONE, only, only, BUSY)
        again = replace(one, jump=dice.choice([0, -2]), weight=p / 2, clipped=True)
        serve = dice.choice([[one], [one], [replace(one, weight=1 - p / 2), again]])
        if dice.random() < 0.15:
            others.append(Arrow("leave", -1, amount(dice), guard=Guard(">=", dice.randint(1, 2))))
    elif role == "arrivals":
        times["arrive"] = time(dice, 1 / inflow)
        one = Arrow("arrive", 1, ONE, only, only, clipped=True)
        other = replace(one, jump=dice.choice([0, 2]), weight=p / 2)
        arrive = dice.choice(
            [[replace(one, clipped=clipped)]] * 2 + [[replace(one, weight=1 - p / 2), other]]
        )
        if dice.random() < 0.3:
            serve.append(Arrow("serve", -1, amount(dice), guard=Guard(">=", 2)))
    elif role == "time-out":
        times["sleep"], serve = time(dice, ONE), serve[:1]
        others = [
            Arrow("sleep", 0, ONE, 0, 1, dice.choice([IDLE, IDLE, Guard("<=", 1)])),
            Arrow("wake", 0, amount(dice, 3), 1, 0, Guard(">=", dice.randint(1, 2))),
        ]
    elif role == "vacation":
        times["back"], rate = time(dice, Fraction(1, 2)), serve[0].weight
        if dice.random() < 0.4:
            times["serve"], rate = time(dice, 1 / outflow), ONE
        serve = [
            Arrow("serve", -1, rate, 0, 0, Guard(">=", 2)),
            Arrow("serve", -1, rate, 0, 1, Guard("==", 1)),
        ]
        idle = Arrow("back", 0, ONE, 1, dice.randint(0, 1), IDLE)
        others = [Arrow("back", 0, ONE, 1, 0, BUSY), *[idle] * (dice.random() < 0.7)]
    else:
        times["flush"], guard = time(dice, ONE), dice.choice([ALWAYS, BUSY, Guard(">=", 2)])
        others.append(Arrow("flush", dice.choice([None, -1, -2]), ONE, only, only, guard, True))
    return space, arrive + serve + others, times


def attempt(dice: random.Random) -> Case:
    space, arrows, times = design(dice)
    pace = sum(float(it.weight) for it in arrows if it.label not in times and not it.source)
    is_slow = any(it.counts(pace)[MANY_MOVES] > 1e-21 for it in times.values())
    if is_slow and dice.random() > KEPT:
        raise Unfit
    texts = {label: it.text for label, it in times.items()}
    # More digits would cost qbd much time, and the oracle could not judge them all.
    lines = [f"digits {dice.choice([6, 8, 10])}", *space.lines()]
    lines += [arrow.text(space, texts.get(arrow.label)) for arrow in arrows]
    for top in [space.last] if space.last else CEILINGS:
        law, flows, _ = solve(space, arrows, times, top)
        if space.last or law.fits_below(top):
            return Case("\n".join(lines), proven(law.questions(dice, flows)))
    raise Unfit


def draw(dice: random.Random) -> Case:
    return redraw(attempt, dice)
