"""True values by other means than qbd's: fractions for finite chains, and for unbounded ones
Latouche and Ramaswami's logarithmic reduction at a very high precision."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint
import numpy as np
import scipy.sparse
from line_solver.lib.thirdparty.butools.mam import QBDFundamentalMatrices
from random_models import Model, State

# A fraction of FLINT's, or one of its floats.
Number = Any
Rates = dict[State, dict[State, Number]]


def exact(value: Fraction) -> Number:
    return flint.fmpq(value.numerator, value.denominator)


def explore(model: Model, sources: Iterable[State], fold: Callable[[State], State | None]) -> Rates:
    """The rates among the states that can be reached. `fold` renames a state, or drops it."""
    rates: Rates = {}
    pending = list(sources)
    while pending:
        if (state := pending.pop()) not in rates:
            row = rates[state] = {}
            for target, rate in model.moves(state):
                if (folded := fold(target)) is not None and folded != state:
                    row[folded] = row.get(folded, 0) + exact(rate)
            pending += row
    return rates


def closed_classes(rates: Rates) -> list[list[State]]:
    number = {state: index for index, state in enumerate(rates)}
    edges = [
        (number[state], number[target]) for state, row in rates.items() for target in [state, *row]
    ]
    graph = scipy.sparse.coo_array((np.ones(len(edges)), tuple(zip(*edges, strict=True))))
    count, of = scipy.sparse.csgraph.connected_components(graph, connection="strong")
    closed = set(range(count)) - {of[a] for a, b in edges if of[a] != of[b]}
    return [sorted(state for state in rates if of[number[state]] == index) for index in closed]


def balance(rates: Rates, states: list[State]) -> dict[State, Number]:
    """Masses in balance on a closed class, by removing its states from the top down."""
    rows = {state: dict(rates[state]) for state in states}
    into: dict[State, set[State]] = {state: set() for state in states}
    for state in states:
        for target in rows[state]:
            into[target].add(state)
    shares = {}
    for state in reversed(states[1:]):
        onward = {target: rate for target, rate in rows[state].items() if target < state}
        total = sum(onward.values())
        shares[state] = {
            source: rows[source][state] / total for source in into[state] if source < state
        }
        for source, share in shares[state].items():
            for target, rate in onward.items():
                rows[source][target] = rows[source].get(target, 0) + share * rate
                into[target].add(source)
    masses = {states[0]: flint.fmpq(1)}
    for state in states[1:]:
        masses[state] = sum(masses[source] * share for source, share in shares[state].items())
    return masses


def long_run(rates: Rates, start: State) -> list[tuple[Number, dict[State, Number]]]:
    """Each closed class's chance and its masses. The chances come from a chain that starts again."""
    classes = closed_classes(rates)
    if len(classes) == 1:
        return [(1, balance(rates, classes[0]))]
    name = {state: states[0] for states in classes for state in states}
    again: Rates = {states[0]: {start: flint.fmpq(1)} for states in classes}
    for state in rates.keys() - name.keys():
        row = again[state] = {}
        for target, rate in rates[state].items():
            row[name.get(target, target)] = row.get(name.get(target, target), 0) + rate
    (cycle,) = closed_classes(again)
    masses = balance(again, cycle)
    ended = [(masses[states[0]], states) for states in classes if states[0] in masses]
    total = sum(mass for mass, _ in ended)
    return [(mass / total, balance(rates, states)) for mass, states in ended]


def drifts(
    model: Model, base: int, sources: Iterable[State]
) -> tuple[list[State], list[tuple[Fraction, Fraction]]]:
    """The phases of the tier at `base` that these lead to, and each closed class's drifts up and down."""
    process = explore(
        model, sources, lambda state: (base + (state[0] - base) % model.span, state[1])
    )
    found = []
    for states in closed_classes(process):
        law = {state: Fraction(str(mass)) for state, mass in balance(process, states).items()}
        flows = [
            mass * rate * (to[0] - state[0])
            for state, mass in law.items()
            for to, rate in model.moves(state)
        ]
        total = sum(law.values())
        found.append(
            (sum(it for it in flows if it > 0) / total, -sum(it for it in flows if it < 0) / total)
        )
    return sorted(process), [(Fraction(up), Fraction(down)) for up, down in found]


@dataclass
class Truth:
    stable: bool
    # Empty if there is no one stationary law.
    values: dict[str, Number]
    # BuTools' mean level, where it can be trusted.
    peer: float | None = None


def summands(model: Model) -> dict[str, Callable[[State], Number]]:
    """Above the boundary, each is a polynomial in the level of degree 2 at most."""
    return {
        "P[n == 0]": lambda state: int(state[0] == 0),
        "P[j == 0]": lambda state: int(state[1] == 0),
        "E[n]": lambda state: state[0],
        "E[(n - j)^2]": lambda state: (state[0] - state[1]) ** 2,
        "throughput(rise)": lambda state: sum(
            exact(rate) for to, rate in model.moves(state) if to[0] > state[0]
        ),
    }


def finite_truth(model: Model, rates: Rates) -> Truth:
    laws = long_run(rates, model.start)
    values = {
        query: sum(
            chance * sum(mass * summand(state) for state, mass in law.items()) / sum(law.values())
            for chance, law in laws
        )
        for query, summand in summands(model).items()
    }
    if model.last is not None and len(rates) <= 16:
        values |= timed_values(model, rates)
    return Truth(True, values)


def timed_values(model: Model, rates: Rates) -> dict[str, Number]:
    states, values = sorted(rates), {}
    entries = [
        [rates[a].get(b, 0) - (sum(rates[a].values()) if a == b else 0) for b in states]
        for a in states
    ]
    generator, size, first = flint.fmpq_mat(entries), len(states), states.index(model.start)
    if model.discrete:
        later = (generator + flint.fmpq_mat([[int(a == b) for b in states] for a in states])) ** 3
    else:
        later = (flint.arb_mat(generator) * 3).exp()
    values["E[n, t: 3]"] = sum(later[first, at] * states[at][0] for at in range(size))
    below = [at for at in range(size) if states[at][0] != model.last]
    system = flint.fmpq_mat([[-entries[a][b] for b in below] for a in below])
    if first in below and system.det() != 0:
        times = system.solve(flint.fmpq_mat([[1]] * len(below)))
        values[f"mean(passage(to: n == {model.last}))"] = times[below.index(first), 0]
    return values


def inverse(matrix: Number) -> Number:
    size = matrix.nrows()
    return (
        matrix.mid()
        .solve(flint.arb_mat(np.eye(size, dtype=int).tolist()), algorithm="approx")
        .mid()
    )


def reduce_to_g(down: Number, local: Number, up: Number) -> Number:
    identity, visits = flint.arb_mat(np.eye(up.nrows(), dtype=int).tolist()), inverse(-local)
    descend, ascend = (visits * down).mid(), (visits * up).mid()
    g, path = descend, ascend
    while max(abs(entry.mid()) for entry in path.entries()) > flint.arb(2) ** -flint.ctx.prec:
        visits = inverse(identity - descend * ascend - ascend * descend)
        descend, ascend = (visits * (descend * descend)).mid(), (visits * (ascend * ascend)).mid()
        g, path = (g + path * descend).mid(), (path * ascend).mid()
    return g


def truth(model: Model) -> Truth:
    span, depth = model.span, min(model.phases * model.span, 8) + 2
    ceiling = model.settled + 5 * depth * span
    seen = explore(
        model, [model.start], lambda state: state if model.last or state[0] < ceiling else None
    )
    base = model.settled + 2 * depth * span
    high = {(base + (n - base) % span, j) for n, j in seen if base <= n < base + depth * span}
    if model.last is not None or not high:
        return finite_truth(model, seen)
    tier, found = drifts(model, base, high)
    if any(up >= down for up, down in found):
        return Truth(False, {})

    def block(step: int) -> Number:
        rows = [[flint.fmpq(0)] * len(tier) for _ in tier]
        for at, state in enumerate(tier):
            for (level, phase), rate in model.moves(state):
                rows[at][at] -= exact(rate) * (step == 0)
                if (level - step * span, phase) in tier:
                    rows[at][tier.index((level - step * span, phase))] += exact(rate)
        return flint.arb_mat(rows)

    down, local, up = block(-1), block(0), block(1)
    g = reduce_to_g(down, local, up)
    returns, r = (up * g).mid(), (up * inverse(-local - up * g)).mid()
    head = {
        a: {b: flint.arb(it) for b, it in row.items() if b[0] < base + span}
        for a, row in seen.items()
        if a[0] < base + span
    }
    for a, state in enumerate(tier):
        for b, target in enumerate(tier):
            if (
                a != b
                and state in head
                and target in head
                and returns[a, b] > flint.arb(2) ** (-flint.ctx.prec * 3 // 4)
            ):
                head[state][target] = head[state].get(target, 0) + returns[a, b]
    laws = long_run(head, model.start)

    def means(r: Number) -> dict[str, Number]:
        each = [(chance, class_means(r, law)) for chance, law in laws]
        return {
            query: flint.arb(sum(chance * found[query] for chance, found in each)).mid()
            for query in summands(model)
        }

    def class_means(r: Number, law: dict[State, Number]) -> dict[str, Number]:
        top = flint.arb_mat([[law.get(state, 0) for state in tier]])
        beyond = r * inverse(flint.arb_mat(np.eye(len(tier), dtype=int).tolist()) - r)
        # Newton's differences of a summand meet the sums of binomial(k - 1, d) R^k.
        rows = [top * beyond, top * beyond * beyond, top * beyond * beyond * beyond]

        def total(summand: Callable[[State], Number]) -> Number:
            result = sum(mass * summand(state) for state, mass in law.items())
            for at, (level, phase) in enumerate(tier):
                a, b, c = (summand((level + k * span, phase)) for k in (1, 2, 3))
                result += (
                    rows[0][0, at] * a + rows[1][0, at] * (b - a) + rows[2][0, at] * (c - 2 * b + a)
                )
            return flint.arb(result).mid()

        return {
            query: total(summand) / total(lambda _: 1) for query, summand in summands(model).items()
        }

    peer = None
    if (
        not model.stiff
        and len(found) == 1
        and found[0][0] < found[0][1] * Fraction(99, 100)
        and is_joined(r)
    ):
        floats = (
            np.asmatrix([[float(it) for it in row] for row in part.tolist()])
            for part in (down, local, up)
        )
        peer = float(means(flint.arb_mat(QBDFundamentalMatrices(*floats, "R").tolist()))["E[n]"])
    return Truth(True, means(r), peer)


def is_joined(r: Number) -> bool:
    return all(entry > 1e-9 for entry in r.entries())
