"""Chains written out state by state: stationary laws, times to absorption, tagged customers."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import flint
import oracle
from oracle import Number, exact
from random_models import Model, Rule, State

from upper.questions import Undefined, within
from upper.terms import Point, Term, Values

Node = tuple[int, ...]
Moves = Callable[[Node], Iterable[tuple[Node, Number]]]
GONE: Node = (-1, 0, 0)


class Duration:
    """The time until a finite chain, which starts from a law, meets a set that it surely meets."""

    def __init__(self, start: dict[Node, Number], moves: Moves, ends: Callable[[Node], bool]):
        self.start = {node: flint.arb(mass) for node, mass in start.items()}
        self.rates: dict[Node, dict[Node, Number]] = {}
        pending = list(start)
        while pending:
            if (node := pending.pop()) not in self.rates and not ends(node):
                row = self.rates[node] = {}
                for target, rate in moves(node):
                    if target != node:
                        row[target] = row.get(target, 0) + flint.arb(rate)
                pending += row

    def collect(self, gain: Callable[[Node], Number], discount: Number = 0) -> dict[Node, Number]:
        """From each state, the mean integral of `gain` up to the end. Nothing is subtracted."""
        rows = {a: {b: r for b, r in it.items() if b in self.rates} for a, it in self.rates.items()}
        leak = {a: discount + self.outflow(a, lambda _: 1) for a in rows}
        gains, into = {a: gain(a) for a in rows}, defaultdict[Node, set[Node]](set)
        for a, row in rows.items():
            for b in row:
                into[b].add(a)
        totals = {}
        for a in sorted(rows, reverse=True):
            totals[a] = leak[a] + sum(rows[a].values())
            if totals[a] == 0:
                raise Undefined
            for source in into[a] - totals.keys():
                share = rows[source].pop(a) / totals[a]
                leak[source] += share * leak[a]
                gains[source] += share * gains[a]
                for b, rate in rows[a].items():
                    if b != source:
                        rows[source][b] = rows[source].get(b, 0) + share * rate
                        into[b].add(source)
        found: dict[Node, Number] = {}
        for a in sorted(rows):
            found[a] = (gains[a] + sum(rate * found[b] for b, rate in rows[a].items())) / totals[a]
        return found

    def outflow(self, node: Node, worth: Callable[[Node], Number]) -> Number:
        return sum(rate * worth(b) for b, rate in self.rates[node].items() if b not in self.rates)

    def moment(self, order: int) -> Number:
        found = dict.fromkeys(self.rates, flint.arb(1))
        for k in range(1, order + 1):
            found = {node: k * it for node, it in self.collect(found.__getitem__).items()}
        return sum(mass * found.get(node, 0) for node, mass in self.start.items())

    def variance(self) -> Number:
        mean = self.moment(1)
        return self.moment(2) - mean * mean

    def lst(self, s: Fraction, worth: Callable[[Node], Number] = lambda _: 1) -> Number:
        """The mean of `exp(-s T)` times the worth of the last state."""
        found = self.collect(lambda node: self.outflow(node, worth), exact(s))
        return sum(mass * found.get(node, worth(node)) for node, mass in self.start.items())

    def law(self, time: Fraction, error: float = 1e-30) -> dict[Node, Number]:
        """The law of the stopped chain at a time, by uniformization."""
        outflows = (flint.arb(sum(row.values())) for row in self.rates.values())
        pace = max((outflow.upper() for outflow in outflows), default=0) + 1
        steps = {a: [(b, r / pace) for b, r in row.items()] for a, row in self.rates.items()}
        for a, row in steps.items():
            row.append((a, 1 - sum(chance for _, chance in row)))
        mean = flint.arb(pace) * exact(time)
        now, weight, count = self.start, (-mean).exp(), 0
        total: dict[Node, Number] = defaultdict(int)
        while count < 2 * mean or weight > error:
            later: dict[Node, Number] = defaultdict(int)
            for a, mass in now.items():
                total[a] += weight * mass
                for b, chance in steps.get(a, [(a, 1)]):
                    later[b] += mass * chance
            count += 1
            now, weight = later, weight * mean / count
        return {node: within(mass, 2 * error) for node, mass in total.items()}

    def tail(self, time: Fraction, error: float = 1e-30) -> Number:
        return sum(mass for node, mass in self.law(time, error).items() if node in self.rates)


def stationary(model: Model, ceiling: int | None = None) -> dict[State, Number]:
    """The law on the class that the start leads to, with no moves above the ceiling."""
    rates = oracle.explore(
        model, [model.start], lambda it: it if ceiling is None or it[0] <= ceiling else None
    )
    classes = oracle.closed_classes(rates)
    if len(classes) > 1:
        raise Undefined
    rounded = {a: {b: flint.arb(rate) for b, rate in row.items()} for a, row in rates.items()}
    masses = oracle.balance(rounded, classes[0])
    total = flint.arb(sum(masses.values()))
    return {state: mass / total for state, mass in masses.items()}


@dataclass(frozen=True)
class Customer:
    """One who is served in order of arrival. Its state is (ahead, behind, phase)."""

    model: Model
    servers: int
    # The phase in which service can start, if it cannot in all.
    ready: int | None = None
    virtual: bool = False

    def node(self, ahead: int, behind: int, phase: int) -> Node:
        # Without a last level, those behind matter only as far as some guard counts them.
        most = self.model.last or max(1, *(rule.bound for rule in self.model.rules)) - 1
        return (ahead, min(behind, most), phase)

    def entrance(self, law: dict[State, Number]) -> dict[Node, Number]:
        flows: dict[Node, Number] = defaultdict(int)
        for (level, phase), mass in law.items():
            if self.virtual:
                if level != self.model.last:
                    flows[self.node(level, 0, phase)] += mass
                continue
            for (higher, then), rate in self.model.moves((level, phase)):
                for ahead in range(level, higher):
                    flows[self.node(ahead, higher - ahead - 1, then)] += mass * exact(rate)
        if not flows:
            raise Undefined
        total = sum(flows.values())
        return {node: flow / total for node, flow in flows.items()}

    def moves(self, node: Node) -> Iterator[tuple[Node, Number]]:
        ahead, behind, phase = node
        level = ahead + 1 + behind
        for (target, then), rate in self.model.moves((level, phase)):
            if target >= level:
                yield self.node(ahead, behind + target - level, then), exact(rate)
                continue
            own = Fraction(int(ahead < self.servers), min(level, self.servers))
            if own > 0:
                yield GONE, exact(rate * own)
            if own < 1:
                left = (ahead - 1, behind, then) if ahead else (0, behind - 1, then)
                yield left, exact(rate * (1 - own))

    def wait(self, law: dict[State, Number]) -> Duration:
        def is_served(node: Node) -> bool:
            return node[0] < self.servers and self.ready in (None, node[2])

        return Duration(self.entrance(law), self.moves, is_served)

    def response(self, law: dict[State, Number]) -> Duration:
        return Duration(self.entrance(law), self.moves, lambda node: node == GONE)


@dataclass(frozen=True)
class Template:
    """A model whose rates are terms. Each rule's own rate is 1."""

    phases: int
    last: int | None
    rules: list[tuple[Rule, Term]]

    def script(self) -> str:
        head = Model(self.phases, (), self.last, (0, 0)).script()
        rules = (rule.text().replace("@ 1", f"@ {rate}") for rule, rate in self.rules)
        return "\n".join([head, *rules])

    def at(self, values: Values) -> Model:
        point = Point(values)
        rules = tuple(replace(it, rate=Fraction(str(rate.at(point)))) for it, rate in self.rules)
        if any(rule.rate < 0 for rule in rules):
            raise Undefined
        # A stiff model is not shown to BuTools.
        return Model(self.phases, rules, self.last, (0, 0), stiff=True)

    def is_tied(self, values: Values) -> bool:
        return any(rate.is_tied(values) or rate.value(values) == 0 for _, rate in self.rules)


def move(source: int, jump: int, target: int, servers: int = 1) -> Rule:
    return Rule(source, target, jump, Fraction(1), servers=servers)
