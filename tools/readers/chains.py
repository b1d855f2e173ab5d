"""Graphviz and Storm read the chains, and their stationary laws are compared with qbd's."""

import importlib
import importlib.util
import json
import re
from fractions import Fraction

import numpy as np

from readers.bench import Bench, Missing, compare, expect, need, stationary

SETUP = """param lambda = 1, mu = 5/4, theta = 1/2
level n in 0..5
phase s in {off, on}
where n > 0 or s == off
arrive: (n, s) -> (n+1, s) @ lambda
setup: (n, off) -> (n, on) @ theta if n >= 1
serve: (n, on) -> (n-1, if n > 1 then on else off) @ min(n, 2) * mu
"""
# Each has a label `arrive`, whose throughput is compared.
CHAINS = [
    SETUP,
    "use mmck with lambda = 2^31, mu = 3e9 + 1/3, K = 4",
    "use mmck with lambda = sqrt(2), mu = 1/3",
    "level n in 2^31 - 2..2^31 + 2\narrive: n -> n+1 @ 1\nn -> n-1 @ 2",
    "time discrete\nlevel n in 0..4\narrive: n -> n+1 @ 1/3\nn -> n-1 @ 1/2",
]
QUERIES = ["E[n]", "throughput(arrive)"]


def graphviz(bench: Bench) -> None:
    def graph(*flags: str) -> tuple[list[str], list[tuple[int, int, str]]]:
        name = bench.write("chain.dot", bench.export(SETUP, "dot", "--levels", "6", *flags))
        read = json.loads(bench.run("dot", "-Tjson0", name))
        nodes = [it for it in read["objects"] if "nodes" not in it]
        index = {node["_gvid"]: at for at, node in enumerate(nodes)}
        edges = [(index[it["tail"]], index[it["head"]], it["label"]) for it in read["edges"]]
        return [node["label"] for node in nodes], edges

    need("dot")
    written = {"λ": 1, "μ": 1.25, "2μ": 2.5, "θ": 0.5}
    for states, edges in [graph("--numbers"), graph()]:
        rates = np.zeros((len(states), len(states)))
        for tail, head, label in edges:
            rate = label.split()[-1]
            rates[tail, head] += written.get(rate) or float(rate)
        queries = ["P[n == {} and s == {}]".format(*it.strip("()").split(", ")) for it in states]
        compare("the law", list(stationary(rates)), bench.numbers(SETUP, *queries), 1e-12)


def prism_value(text: str) -> float:
    """A number, a quotient or a sum, whose whole numbers must have 32 bits, as PRISM's do."""
    for whole in re.findall(r"(?<![\d.e+-])\d+(?![\d.e])", text):
        expect(int(whole) < 2**31, f"PRISM cannot read the whole number {whole}")
    above, _, below = text.partition("/")
    return float(sum(map(Fraction, above.split(" + "))) / Fraction(below or 1))


def prism_text(bench: Bench) -> None:
    """No model checker is needed for this: it reads the few forms that qbd writes."""
    for script in CHAINS:
        text = bench.export(script, "prism")
        commands = re.findall(r"\[\] level=(\d+) & phase=(\d+) -> (.*);", text)
        index = {(level, phase): at for at, (level, phase, _) in enumerate(commands)}
        rates = np.zeros((len(index), len(index)))
        for at, (_, _, updates) in enumerate(commands):
            for rate, *to in re.findall(r"(\S+) : \(level'=(\d+)\) & \(phase'=(\d+)\)", updates):
                rates[at, index[to[0], to[1]]] += prism_value(rate)
        law = stationary(rates)
        [reward] = re.findall(r"true : (.*);", text)
        levels = [prism_value(reward.replace("level", level)) for level, _ in index]
        flows = text.split('"throughput_arrive"')[1].split("endrewards")[0]
        flow = sum(
            law[index[level, phase]] * prism_value(rate)
            for level, phase, rate in re.findall(r"level=(\d+) & phase=(\d+) : (.*);", flows)
        )
        compare(script, [float(law @ levels), flow], bench.numbers(script, *QUERIES), 1e-12)


def storm(bench: Bench) -> None:
    if importlib.util.find_spec("stormpy") is None:
        raise Missing("stormpy")
    stormpy = importlib.import_module("stormpy")
    for script in CHAINS:
        path = bench.folder / bench.write("chain.prism", bench.export(script, "prism"))
        program = stormpy.parse_prism_program(path, prism_compatibility=True)
        asked = 'R{"mean_level"}=? [LRA]; R{"throughput_arrive"}=? [LRA]'
        properties = stormpy.parse_properties(asked, context=program)
        model = stormpy.build_model(program, properties)
        results = [stormpy.model_checking(model, it) for it in properties]
        read = [float(it.get_value(model.initial_states[0])) for it in results]
        compare(script, read, bench.numbers(script, *QUERIES), 1e-4)
