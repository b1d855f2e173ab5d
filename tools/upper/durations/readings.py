"""How a customer is named in a script, and what is asked about it."""

import random
import re
from collections.abc import Sequence
from functools import partial

from upper.doubles import near
from upper.durations.absorbing import Absorption, Condition
from upper.durations.measures import instant, measures
from upper.durations.tagged import ABANDON, Customer, is_served
from upper.questions import Answer, Question, assumptions

ORDERS = {
    "fcfs": "first[- ]come|fcfs",
    "lcfs": "last|lcfs",
    "random": "random|takes any of those who wait",
    "shared": "shar|equal chance",
}
NUMERALS = {1: "1|one|a single", 2: "2|two", 3: "3|three"}
LABELS = ("arrive: arrive", "serve: serve")
IMPATIENT = (f"abandon: {ABANDON}",)


def unstated(customer: Customer, answer: Answer) -> str | None:
    text = assumptions(answer).lower()
    if not re.search(ORDERS[customer.order], text):
        return "`assumes` does not name the order of service"
    servers = rf"\b({NUMERALS[customer.servers]}) (\w+ )?servers?\b"
    if customer.order != "shared" and not re.search(servers, text):
        return "`assumes` does not name the number of servers"
    return None


def call(name: str, customer: Customer, extra: Sequence[str] = ()) -> str:
    options = [f"servers: {customer.servers}"] * (customer.order != "shared")
    options += [f"order: {customer.order}"] * (customer.order != "fcfs")
    if customer.ready is not None:
        options.append(f"ready: {' or '.join(f'j == {it}' for it in customer.ready)}")
    return f"{name}({', '.join([*options, *extra, *['virtual: true'] * customer.virtual])})"


def endings(
    dice: random.Random, text: str, time: Absorption, ends: dict[str, Condition]
) -> list[Question]:
    """A chance of ending in some way, and a joint law."""
    one, other = dice.choices(list(ends), k=2)
    kind, law = dice.choice([("cdf", time.cdf), ("cdf", time.cdf), ("pdf", time.pdf)])
    t = instant(dice, time, kind == "pdf")
    return [
        near(f"P[{one}, end: {text}]", time.lst(0, ends[one])),
        near(f"{kind}({text}, {t}, end: {other})", law(float(t), ends[other])),
    ]


def about(
    dice: random.Random, name: str, customer: Customer, time: Absorption, extra: Sequence[str] = ()
) -> list[Question]:
    text = call(name, customer, extra)
    asked = measures(dice, text, time)
    if IMPATIENT[0] in extra:
        fates: dict[str, Condition] = {"served": is_served}
        fates["not served"] = lambda node: not is_served(node)
        if name == "waiting_time":
            fates["served and j == 0"] = lambda node: is_served(node) and node[1] == 0
        asked += endings(dice, text, time, fates)
    return [question.also(partial(unstated, customer)) for question in asked]


def interview(dice: random.Random, customer: Customer, extra: Sequence[str] = ()) -> list[Question]:
    """About the response time, and about the wait unless the server is shared."""
    asked = about(dice, "response_time", customer, customer.response(), extra)
    if customer.order != "shared":
        asked += about(dice, "waiting_time", customer, customer.wait(), extra)
    return asked
