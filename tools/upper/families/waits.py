"""Waiting and response times against the chain of a tagged customer, written out in full."""

import random
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import oracle
from oracle import Number
from random_models import Model, Rule, State

from upper.chains import Customer, Duration, stationary
from upper.durations.readings import NUMERALS
from upper.questions import Answer, Case, Question, assumptions, equals, is_proven, within

Rate = Callable[[], Fraction]


@dataclass(frozen=True)
class Queue:
    phases: int
    rules: list[Rule]
    servers: int = 1
    ready: int | None = None
    # Whether the model says what a virtual arrival does, and whose service ends.
    has_virtual: bool = False
    has_response: bool = True


def arrivals(dice: random.Random, rate: Rate, phases: int) -> list[Rule]:
    sizes = dice.choice([[1], [1], [1], [1, 2], [1, 3]])
    rates = {size: rate() / size**3 for size in sizes}
    return [Rule(j, j, size, it) for j in range(phases) for size, it in rates.items()]


def modulated(dice: random.Random, rate: Rate) -> Queue:
    """Like servers in a random environment, which an arrival may change."""
    phases, servers = dice.randint(1, 3), dice.randint(1, 3)
    is_kept = phases == 1 or dice.random() < 0.6
    rules = [Rule(j, j, -1, rate(), servers=servers) for j in range(phases)]
    rules += [Rule(j, (j + 1) % phases, 0, rate()) for j in range(phases) if phases > 1]
    if dice.random() < 0.3:
        return Queue(phases, rules + arrivals(dice, rate, phases), servers)
    rules += [Rule(j, j if is_kept else dice.randrange(phases), 1, rate()) for j in range(phases)]
    return Queue(phases, rules, servers, has_virtual=is_kept)


def staged(dice: random.Random, rate: Rate) -> Queue:
    """One server with Coxian service."""
    last = dice.randint(1, 2)
    rules = [Rule(j, j + 1, 0, rate(), ">=", 1) for j in range(last)]
    rules += [Rule(j, 0, -1, rate()) for j in range(last + 1) if j == last or dice.random() < 0.5]
    return Queue(last + 1, rules + arrivals(dice, rate, last + 1))


def set_up(dice: random.Random, rate: Rate) -> Queue:
    """The server stops when idle, and is set up once enough customers are there."""
    service = rate()
    rules = [
        Rule(0, 1, 0, rate(), ">=", dice.randint(1, 3)),
        Rule(1, 1, -1, service, ">=", 2),
        Rule(1, 0, -1, service, "==", 1),
    ]
    return Queue(2, rules + arrivals(dice, rate, 2), ready=dice.choice([None, 1, 1]))


def breakdowns(dice: random.Random, rate: Rate) -> Queue:
    rules = [Rule(0, 1, 0, rate()), Rule(1, 0, 0, rate() / 4), Rule(1, 1, -1, rate())]
    return Queue(2, rules + arrivals(dice, rate, 2), ready=dice.choice([None, 1]))


def two_staged(dice: random.Random, rate: Rate) -> Queue:
    """M/E2/2, where the phase counts the servers in their second stage."""
    first, second, arrival = rate(), rate(), rate()
    rules = [Rule(j, j, 1, arrival) for j in range(3)]
    rules += [Rule(0, 1, 0, first, "==", 1)]
    rules += [Rule(j, j + 1, 0, (2 - j) * first, ">=", 2) for j in range(2)]
    rules += [Rule(j, j - 1, -1, j * second) for j in (1, 2)]
    return Queue(3, rules, servers=2, has_response=False)


def lightened(model: Model, load: Fraction) -> Model:
    """With arrivals slowed until the load is at most this, so that a low cut-off will do."""
    while True:
        sources = [(model.settled, j) for j in range(model.phases)]
        if all(up <= load * down for up, down in oracle.drifts(model, model.settled, sources)[1]):
            return model
        rules = (replace(it, rate=it.rate / 2) if it.jump > 0 else it for it in model.rules)
        model = replace(model, rules=tuple(rules))


def law_and_error(model: Model) -> tuple[dict[State, Number], Number]:
    if model.last is not None:
        return stationary(model), 0
    ceiling = 50
    while True:
        law = stationary(model, ceiling)
        if (top := sum(mass for (level, _), mass in law.items() if level > ceiling - 3)) < 1e-27:
            return law, top * 10**7
        ceiling += ceiling // 2


def unstated(servers: int, answer: Answer) -> str | None:
    text = assumptions(answer).lower()
    if not re.search(r"first[- ]come|fcfs", text):
        return "`assumes` does not name the order of service"
    if not re.search(rf"\b({NUMERALS[servers]}) (\w+ )?servers?\b", text):
        return "`assumes` does not name the number of servers"
    return None


def measures(dice: random.Random, text: str, time: Duration) -> dict[str, Number]:
    s, t = Fraction(dice.randint(1, 9), 3), Fraction(dice.randint(0, 4), 4)
    return {
        f"mean({text})": time.moment(1),
        f"variance({text})": time.variance(),
        f"lst({text}, {s})": time.lst(s),
        f"tail({text}, {t})": time.tail(t),
    }


def draw(dice: random.Random) -> Case:
    kind = dice.choice([modulated, modulated, modulated, staged, set_up, breakdowns, two_staged])
    queue = kind(dice, lambda: Fraction(dice.randint(2, 9), dice.randint(2, 3)))
    last = dice.choice([None, dice.randint(4, 5), dice.randint(4, 7)])
    model = Model(queue.phases, tuple(queue.rules), last, (0, 0))
    if last is None:
        model = lightened(model, Fraction(1, 2))
    law, error = law_and_error(model)

    def questions(name: str, customer: Customer, says_servers: bool, owed: bool) -> list[Question]:
        options = [f"servers: {customer.servers}"] * says_servers
        options += ["virtual: true"] * customer.virtual
        is_wait = name == "waiting_time"
        options += [f"ready: j == {customer.ready}"] * (is_wait and customer.ready is not None)
        time = customer.wait(law) if is_wait else customer.response(law)
        return [
            equals(text, within(value, error * (1 + abs(value))), owed).also(
                is_proven, partial(unstated, customer.servers)
            )
            for text, value in measures(dice, f"{name}({', '.join(options)})", time).items()
        ]

    customer = Customer(
        model, queue.servers, queue.ready, queue.has_virtual and dice.random() < 0.4
    )
    says_servers = queue.servers > 1 or dice.random() < 0.5
    found = questions("waiting_time", customer, says_servers, True)
    if queue.has_response:
        # With several servers, phase moves that a full queue blocks are a stated limit.
        moves_phase = any(rule.jump > 0 and rule.source != rule.target for rule in model.rules)
        is_beyond = last is not None and queue.servers > 1 and moves_phase
        found += questions("response_time", customer, says_servers, not is_beyond)
    else:
        # Without `servers:` the reading is one server. It may be refused, but must be stated.
        name = dice.choice(["waiting_time", "response_time"])
        found += questions(name, Customer(model, 1), False, False)
    return Case(model.script(), found)
