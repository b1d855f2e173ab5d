"""Models large enough to reach the fast paths: wide, steep or long chains, far times, and blocks."""

import random
from fractions import Fraction

import flint
import numpy as np
from oracle import exact

from upper.arrows import amount
from upper.doubles import Array, Law, balance, near, proven
from upper.questions import Case, equals


def ball(value: Fraction | int) -> flint.arb:
    return flint.arb(exact(Fraction(value)))


def powers(base: Fraction, count: int) -> list[flint.arb]:
    return [ball(base) ** k for k in range(count)]


def total(terms: list[flint.arb]) -> flint.arb:
    return sum(terms, flint.arb(0))


def cycle(dice: random.Random) -> Case:
    """Three stations in a closed ring have a product form. Unequal rates make it steep."""
    most = dice.randint(45, 110)
    rates = [amount(dice, 10 ** dice.choice([0, 0, 1, 4, 9])) for _ in range(3)]
    first, second, third = (powers(1 / rate, most + 1) for rate in rates)
    mass = {
        (n, j): first[n] * second[j] * third[most - n - j]
        for n in range(most + 1)
        for j in range(most + 1 - n)
    }
    whole = total(list(mass.values()))
    n, j = dice.choice(list(mass))
    values = {
        f"P[n == {n} and j == {j}]": mass[n, j],
        f"P[j >= {j}]": total([it for (_, k), it in mass.items() if k >= j]),
        "E[n * j]": total([i * k * it for (i, k), it in mass.items()]),
    }
    lines = [
        f"level n in 0..{most}",
        f"phase j in 0..{most}",
        f"where n + j <= {most}",
        f"(n, j) -> (n-1, j+1) @ {rates[0]} if n > 0",
        f"(n, j) -> (n, j-1) @ {rates[1]} if j > 0",
        f"(n, j) -> (n+1, j) @ {rates[2]} if n + j < {most}",
    ]
    return Case("\n".join(lines), proven(equals(text, it / whole) for text, it in values.items()))


def corridor(dice: random.Random) -> Case:
    """A long queue whose speed, up and down alike, is set by a ring of phases."""
    last, width = dice.randint(2000, 9000), dice.randint(2, 12)
    turn, inflow, slow, fast = dice.randint(1, last - 1), amount(dice), amount(dice), amount(dice)
    levels = powers(inflow / slow, turn + 1)
    levels += [levels[-1] * it for it in powers(inflow / fast, last - turn + 1)[1:]]
    whole, stay = total(levels), sum(Fraction(1, k) for k in range(1, width + 1))
    n, j = dice.randint(0, last), dice.randint(1, width)
    values = {
        f"P[n == {n} and j == {j}]": levels[n] / ball(j * stay),
        f"P[n >= {turn}]": total(levels[turn:]),
        "E[n]": total([k * it for k, it in enumerate(levels)]),
    }
    lines = [
        f"level n in 0..{last}",
        f"phase j in 1..{width}",
        f"(n, j) -> (n+1, j) @ {inflow} * j if n < {last}",
        f"(n, j) -> (n-1, j) @ {slow} * j if n > 0 and n <= {turn}",
        f"(n, j) -> (n-1, j) @ {fast} * j if n > {turn}",
        f"(n, j) -> (n, j+1) @ j if j < {width}",
        f"(n, {width}) -> (n, 1) @ {width}",
    ]
    return Case("\n".join(lines), proven(equals(text, it / whole) for text, it in values.items()))


def horizon(dice: random.Random) -> Case:
    """M/M/1/K after thousands of moves, by the spectral formula (Takács 1962)."""
    last, time = dice.randint(60, 200), dice.randint(300, 3000)
    load, start = Fraction(dice.randint(85, 115), 100), dice.randint(0, 40)
    root, angle = ball(load).sqrt(), flint.arb.pi() / (last + 1)
    sines = [(k * angle).sin() for k in range(2 * last + 2)]

    def mode(state: int, k: int) -> flint.arb:
        return sines[state * k % len(sines)] - root * sines[(state + 1) * k % len(sines)]

    decays = {k: 1 + ball(load) - 2 * root * (k * angle).cos() for k in range(1, last + 1)}
    weights = {k: (-it * time).exp() / it * mode(start, k) for k, it in decays.items()}
    settled = powers(load, last + 1)
    law = [
        settled[n] / total(settled)
        + 2
        * root ** (n - start + 2)
        * total([it * mode(n, k) for k, it in weights.items()])
        / ((last + 1) * ball(load))
        for n in range(last + 1)
    ]
    n = dice.randint(0, last)
    values = {
        f"P[n == {n}, t: {time}]": law[n],
        f"E[n, t: {time}]": total([k * it for k, it in enumerate(law)]),
    }
    lines = [f"level n in 0..{last}", f"n -> n+1 @ {load}", "n -> n-1 @ 1", f"start {start}"]
    return Case("\n".join(lines), proven(equals(text, it) for text, it in values.items()))


def blocks(dice: random.Random) -> Case:
    """Full blocks of short decimals or of whole doubles, against plain iteration for `R`."""
    size, digits = dice.randint(48, 60), dice.choice([3, 17])
    numbers = np.random.default_rng(dice.getrandbits(32))

    def block(most: float) -> Array:
        kept = numbers.random((size, size)) < dice.choice([0.3, 1])
        return np.round(numbers.random((size, size)) * most * kept + np.eye(size) / 8, digits)

    def literal(matrix: Array) -> str:
        return f"[{'; '.join(', '.join(map(repr, row)) for row in matrix.tolist())}]"

    down, across, up = block(4), block(1), block(0.5)
    local = across - np.diag((down + across + up).sum(axis=1))
    rate = np.zeros((size, size))
    for _ in range(100):
        rate = np.linalg.solve(-(local + rate @ down).T, up.T).T
    masses = [balance(across + rate @ down)]
    for _ in range(100):
        masses.append(masses[-1] @ rate)
    levels, phases = np.divmod(np.arange(len(masses) * size), size)
    law = Law(levels, phases, np.ravel(masses) / np.sum(masses))
    lines = [
        *(
            f"let {name} = {literal(it)}"
            for name, it in zip("BCF", (down, across, up), strict=True)
        ),
        f"let out(M) = diag(M * ones({size}))",
        "block 0: local C - out(C + F), up F",
        "block 1..: down B, local C - out(B + C + F), up F",
    ]
    n, row, column = dice.randint(0, 3), dice.randrange(size), dice.randrange(size)
    asked = [
        near("E[n]", law.mean(levels)),
        near(f"P[n > {n}]", law.mean(levels > n)),
        near(f"R[{row + 1}, {column + 1}]", float(rate[row, column])),
    ]
    return Case("\n".join(lines), proven(asked))


def draw(dice: random.Random) -> Case:
    return dice.choice([cycle, corridor, horizon, blocks])(dice)
