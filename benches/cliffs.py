"""Grows each size, horizon, load and number of digits tenfold, and lists the jumps in time.

Usage: cliffs.py QBD [SCRIPT...]. With no script it takes the examples and the ready models. The exit
status is 1 if a time grows by more than its method needs.
"""

import re
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent
PATIENCE = 10.0
# A run counts as at least this long, so that noise makes no cliff.
SHORTEST = 0.02
# What tenfold may cost: products of long numbers, a cubic solve, and steps through time or levels.
ALLOWED = {"digits": 100, "size": 1000, "horizon": 100, "load": 100}
SIZES = {"c", "K", "m", "r", "N"}
# For each ready model, settings at about the loads 0.9 and 0.99.
LOADS = {
    "mmc": ("lambda=1.8", "lambda=1.98"),
    "mmck": ("lambda=1.8", "lambda=1.98"),
    "mg1": ("lambda=1.8", "lambda=1.98"),
    "vacations": ("lambda=1.8", "lambda=1.98"),
    "retrial": ("lambda=1.8", "lambda=1.98"),
    "tandem": ("lambda=1.8", "lambda=1.98"),
    "erlang_a": ("theta=0.1,lambda=2", "theta=0.001,lambda=2"),
    "priority": ("lambda2=1.95", "lambda2=2.22"),
    "gim1": ("mu=10/9", "mu=100/99"),
    "map_m_c": ("mu=10/9", "mu=100/99"),
    "map_g_1": ("service=deterministic(0.9)", "service=deterministic(0.99)"),
    "map_ph_1": ("service=erlang(2,2/0.9)", "service=erlang(2,2/0.99)"),
    "ph_ph_1": ("service=erlang(2,2/0.9)", "service=erlang(2,2/0.99)"),
    "map_ph_c": ("service=erlang(2,1/0.9)", "service=erlang(2,1/0.99)"),
}


@dataclass(frozen=True)
class Growth:
    kind: str
    usual: tuple[str, ...]
    grown: tuple[str, ...]


def seconds(script: Path, flags: tuple[str, ...]) -> tuple[float, str]:
    """The time, and the limit that was met, if any. A check may well fail on a grown model."""
    start = time.perf_counter()
    command = [sys.argv[1], "run", str(script), *flags]
    try:
        run = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)
    except subprocess.TimeoutExpired:
        return PATIENCE, "not finished"
    limit = re.search(r"past the limit.*", run.stderr)
    return max(time.perf_counter() - start, SHORTEST), limit.group(0) if limit else ""


def growths(script: Path) -> Iterator[Growth]:
    is_ready = script.parent.name == "library"
    queries = [("-e", it) for it in ("E[n]", "tail(wait, 2)", "quantile(response, 0.99)")]
    settings = " ".join(re.findall(r"(?m)^param (.*)", script.read_text()))
    for query in queries if is_ready else [()]:
        yield Growth("digits", (*query, "--digits", "10"), (*query, "--digits", "100"))
        for name, value in re.findall(r"\b(\w+) = (\d+)(?=,|$| \w)", settings):
            if name in SIZES:
                yield Growth("size", query, (*query, "--set", f"{name}={value}0"))
        if is_ready:
            usual, grown = ((*query, "--set", it) for it in LOADS[script.stem])
            yield Growth("load", usual, grown)
    if is_ready:
        yield Growth("horizon", ("-e", "tail(response, 5)"), ("-e", "tail(response, 50)"))
    elif re.search(r"(?m)^start", script.read_text()):
        yield Growth("horizon", ("-e", "E[n, t: 50]"), ("-e", "E[n, t: 500]"))


def main() -> None:
    own = sorted([*ROOT.glob("examples/*.qbd"), *ROOT.glob("library/*.qbd")])
    count = cliffs = 0
    for script in [Path(it) for it in sys.argv[2:]] or own:
        for growth in growths(script):
            (usual, _), (grown, note) = seconds(script, growth.usual), seconds(script, growth.grown)
            count += 1
            if note or grown > ALLOWED[growth.kind] * usual:
                cliffs += 1
                flags = " ".join(growth.grown)
                print(f"{script.name} {flags}: {usual:.2f} s to {grown:.2f} s {note}", flush=True)
    print(f"{cliffs} cliffs in {count} growths")
    sys.exit(cliffs > 0)


if __name__ == "__main__":
    main()
