"""`diff` against difference quotients from both sides, and against SymPy where there is no tie."""

import random
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial

import flint
import oracle
import sympy
from oracle import Number, exact
from random_models import Model

from upper import terms
from upper.chains import Customer, Duration, Template, move, stationary
from upper.questions import Case, Question, Undefined, attempt, equals, within
from upper.terms import Branch, Grower, Point, Term, Values, constant, named, pick

Function = Callable[[Values], Number]
A, B = named("a"), named("b")
ONE, TWO = constant(1), constant(2)


def slope(function: Function, names: list[str], values: Values, scale: int = 36) -> Number:
    """The derivative in each name in turn. An inner one takes far shorter steps."""
    if not names:
        return flint.arb(function(values))
    *inner, name = names
    step = Fraction(1, 10**scale)
    centre, quotients = slope(function, inner, values, 3 * scale), []
    for h in (step, -step, step / 1000, -step / 1000):
        moved = slope(function, inner, values | {name: values[name] + h}, 3 * scale)
        quotients.append(((moved - centre) / exact(h)).mid())
    spread = max(quotients) - min(quotients)
    if spread > 1e-14:
        raise Undefined
    return within((quotients[2] + quotients[3]) / 2, spread + 10.0**-scale)


def derivative(text: str, names: list[str]) -> str:
    return derivative(f"diff({text}, {names[0]})", names[1:]) if names else text


def pick_names(dice: random.Random, nested: float) -> list[str]:
    return [dice.choice("aaab") for _ in range(1 + (dice.random() < nested))]


def root(u: Term) -> Term:
    def at(p: Point) -> Number:
        if p.sign(value := u.at(p)) < 0:
            raise Undefined
        return p.call("sqrt", value)

    return Term(f"sqrt({u})", at)


def spectrum(grower: Grower) -> tuple[str, list[Term]]:
    """A matrix whose eigenvalues are known and often repeated, and those in ascending order."""
    dice, u, v = grower.dice, grower.grow(grower.dice.randint(0, 1)), grower.grow(0)
    w = dice.choice([u, u + grower.flat(0), grower.rival(u, 1), grower.grow(1)])
    mix = "[1, 1, 0; 1, 2, 1; 0, 1, 2]"
    text, roots = dice.choice(
        [
            (f"[{u}, {v}, {v}; {v}, {u}, {v}; {v}, {v}, {u}]", [u - v, u - v, u + TWO * v]),
            (f"[{u}, {v}; {v}, {u}]", [u - v, u + v]),
            (f"[{u}, 1; 0, {w}]", [u, w]),
            (f"{mix} * [{u}, 0, 0; 0, {w}, 0; 0, 0, {v}] * inv({mix})", [u, w, v]),
            (f"{mix} * [{u}, 1, 0; 0, {w}, 0; 0, 0, {v}] * inv({mix})", [u, w, v]),
        ]
    )

    def nth(at: int, p: Point) -> Number:
        return terms.ascending(p, roots)[at]

    text = f"eigenvalues({text})"
    return text, [Term(f"{text}[{at + 1}]", partial(nth, at)) for at in range(len(roots))]


def expression(grower: Grower) -> Term:
    dice = grower.dice
    u, v, flat = grower.grow(dice.randint(1, 3)), grower.grow(1), grower.flat(dice.randint(0, 1))
    w, x = grower.grow(0), grower.grow(0)
    bounded, positive = v / (v**2 + ONE), v**2 + ONE
    lowest = (v + w - root((v - w) ** 2 + TWO * TWO * x**2)) / TWO
    return dice.choice(
        [
            *[u] * 4,
            root(flat),
            root(flat + dice.choice([v**2, ONE])) * w,
            terms.choice(flat, dice.choice([">", "==", "<="]), constant(0), v, grower.rival(v, 0)),
            terms.floor(dice.choice([v, v / constant(7), ONE - flat, flat])) * w,
            Term(f"exp({bounded})", lambda p: p.call("exp", bounded.at(p))) * w,
            Term(f"ln({positive})", lambda p: p.call("log", positive.at(p))) + w,
            Term(f"eigenvalues([{v}, {x}; {x}, {w}])[1]", lowest.at),
            dice.choice(spectrum(grower)[1]),
        ]
    )


def term_slope(term: Term, names: list[str], present: Values) -> Number:
    found = slope(lambda values: term.at(Point(values)), names, present)
    point = Point(present)
    term.at(point)
    if not point.tied:
        formula = sympy.diff(term.at(Branch(present, point.choices)), *map(sympy.Symbol, names))
        there = {sympy.Symbol(name): sympy.Rational(value) for name, value in present.items()}
        peer = flint.arb(str(sympy.N(formula.xreplace(there), 50)))
        assert within(found, 1e-30).overlaps(peer), f"the oracles differ on {term}"
    return found


def expressions(dice: random.Random, present: Values) -> Case:
    # The results of queries on this model are leaves too. They have no slope in `a` at present.
    arrivals = ONE + (A - constant(present["a"])) ** 2
    load = arrivals / TWO
    empty = ONE / (ONE + load + load**2)
    results = [
        Term("P[n == 0]", empty.at),
        Term("E[n]", ((load + TWO * load**2) * empty).at),
        Term("mean(passage(from: 0, to: n == 1))", (ONE / arrivals).at),
    ]
    grower = Grower(dice, present, [A, A, A, B, B, dice.choice(results)], dice.choice([0.1, 0.7]))
    questions = []
    for _ in range(10):
        term, names = expression(grower), pick_names(dice, 0.3)
        truth = attempt(term_slope, term, names, present)
        questions.append(equals(derivative(term.text, names), truth, not term.is_tied(present)))
    text, row = spectrum(grower)
    slopes = [attempt(term_slope, term, ["a"], present) for term in row]
    truth = None if any(it is None for it in slopes) else slopes
    questions.append(equals(f"diff({text}, a)", truth, not row[0].is_tied(present)))
    return Case(f"level n in 0..2\nn -> n+1 @ {arrivals}\nn -> n-1 @ 2", questions)


def rate(dice: random.Random, present: Values) -> Term:
    """Mostly positive and smooth; at times 0, flat or kinked."""
    x = dice.choice("aab")
    gap, base = named(x) - constant(present[x]), constant(dice.choice([1, 1, 2, 3]))
    plain = [base, base + gap, base + gap, base - gap, base + gap**2, base / (ONE + gap)]
    odd = [gap**2, gap, base + abs(gap), base + abs(gap) * gap, terms.greatest(base, base + gap)]
    return dice.choice(odd if dice.random() < 0.07 else plain)


def measures(model: Model, servers: int) -> dict[str, Number]:
    found = oracle.truth(model).values
    if model.last is None or any(rule.rate == 0 for rule in model.rules if rule.jump):
        return found
    law, customer = stationary(model), Customer(model, servers)
    wait, response = customer.wait(law), customer.response(law)
    busy = Duration(
        {(1, 0): 1},
        lambda node: ((to, exact(rate)) for to, rate in model.moves((node[0], node[1]))),
        lambda node: node[0] == 0,
    )
    return found | {
        f"mean(waiting_time(servers: {servers}))": wait.moment(1),
        f"tail(waiting_time(servers: {servers}), 1/2)": wait.tail(Fraction(1, 2), 1e-190),
        f"variance(response_time(servers: {servers}))": response.variance(),
        "lst(passage(from: (1, 0), to: n == 0), 1)": busy.lst(Fraction(1)),
        "cdf(passage(from: (1, 0), to: n == 0), 1/2)": 1 - busy.tail(Fraction(1, 2), 1e-190),
    }


def queues(dice: random.Random, present: Values) -> Case:
    phases, servers = dice.choice([1, 2]), dice.choice([1, 1, 2])
    last = dice.choice([None, servers + 1, servers + 1])
    rules = []
    for j in range(phases):
        service = rate(dice, present) + constant(3 if last is None else 0)
        rules += [(move(j, 1, j), rate(dice, present)), (move(j, -1, j, servers), service)]
        rules += [(move(j, 0, 1 - j), rate(dice, present))] if phases > 1 else []
    template = Template(phases, last, rules)

    @cache
    def solved(a: Fraction, b: Fraction) -> dict[str, Number]:
        return measures(template.at({"a": a, "b": b}), servers)

    def measure(query: str, values: Values) -> Number:
        if query not in (found := solved(**values)):
            raise Undefined
        return found[query]

    owed, names = not template.is_tied(present), pick_names(dice, 0.3 if phases == 1 else 0)
    questions = [
        equals(derivative(it, names), attempt(slope, partial(measure, it), names, present), owed)
        for it in solved(**present)
    ]
    return Case(template.script(), questions)


def generator(model: Model) -> Number:
    states = [(n, j) for n in range((model.last or 0) + 1) for j in range(model.phases)]
    matrix = flint.fmpq_mat(len(states), len(states))
    for at, state in enumerate(states):
        for target, speed in model.moves(state):
            matrix[at, states.index(target)] += exact(speed)
            matrix[at, at] -= exact(speed)
    return matrix


def relaxation(dice: random.Random, present: Values) -> Case:
    """Rates are shared between rules, and some chains only fall, so that eigenvalues repeat."""
    phases, last = dice.choice([(1, 2), (1, 3), (2, 1), (3, 1)])
    pool = [rate(dice, present) for _ in range(dice.randint(1, 3))]
    jumps = dice.choice([[-1], [-1, 1]])
    rules = [(move(j, jump, j), dice.choice(pool)) for j in range(phases) for jump in jumps]
    for turn in range(1, dice.randint(min(2, phases), phases)):
        rules += [(move(j, 0, (j + turn) % phases), dice.choice(pool)) for j in range(phases)]
    template = Template(phases, last, rules)

    def gaps(values: Values) -> list[Number]:
        """One for each real eigenvalue and each conjugate pair, with multiplicity."""
        roots = generator(template.at(values)).charpoly().complex_roots()
        found = [-z.real.mid() for z, times in roots for _ in range(times) if not z.imag < 0]
        return sorted(found)[1:]

    def time(values: Values) -> Number:
        if (gap := gaps(values)[0]) == 0:
            raise Undefined
        return 1 / gap

    now, names = gaps(present), pick_names(dice, 0.2)
    is_plain = not template.is_tied(present) and (len(now) == 1 or now[1] - now[0] > 1e-50)
    question = equals(
        derivative("relaxation_time", names), attempt(slope, time, names, present), is_plain
    )
    # Without a start, all states count.
    return Case(template.script().replace("start (0, 0)\n", ""), [question])


def decay(dice: random.Random, present: Values) -> Case:
    """With two phases. If the second is left only at level 0, `R` is triangular."""
    gap = A - constant(present["a"])
    shifts = [constant(0), gap, gap**2, B - constant(present["b"])]
    # Unshifted, both diagonal entries of the triangular R are 1/2, if the switch has rate 1.
    rules = [
        (move(0, 1, 0), TWO + dice.choice(shifts)),
        (move(0, -1, 0), TWO + dice.choice(shifts)),
        (move(0, 0, 1), constant(pick(dice, 1, 1, 2, Fraction(1, 2)))),
        (move(1, 1, 1), ONE + dice.choice(shifts)),
        (move(1, -1, 1), TWO + dice.choice(shifts)),
        (replace(move(1, 0, 0), guard=dice.choice(["==", "==", ""])), ONE),
    ]
    template = Template(2, None, rules)

    def moduli(values: Values) -> list[Number]:
        """Of the roots of det(up + z local + z^2 down) inside the unit circle."""
        model, z = template.at(values), flint.fmpq_poly([0, 1])
        m = [[flint.fmpq_poly(0)] * 2 for _ in range(2)]
        for j in range(2):
            for (level, then), speed in model.moves((5, j)):
                m[j][then] += exact(speed) * z ** (6 - level)
                m[j][j] -= exact(speed) * z
        roots = ((m[0][0] * m[1][1] - m[0][1] * m[1][0]) // (z - 1)).complex_roots()
        return sorted(abs(it).mid() for it, times in roots for _ in range(times) if abs(it) < 1)

    def question(names: list[str]) -> Question:
        truth = attempt(slope, lambda values: moduli(values)[-1], names, present)
        low, high = moduli(present)
        return equals(derivative("decay", names), truth, high - low > 1e-50)

    return Case(template.script(), [question(["a"]), question(pick_names(dice, 0.5))])


def draw(dice: random.Random) -> Case:
    a = pick(dice, 0, 0, 1, 2, -1, Fraction(1, 2))
    present = {"a": a, "b": pick(dice, a, 0, 1, 3, Fraction(2, 3))}
    case = dice.choice([*[expressions] * 5, queues, queues, relaxation, relaxation, decay])(
        dice, present
    )
    return Case(f"param {terms.settings(present)}\n{case.setup}", case.questions)
