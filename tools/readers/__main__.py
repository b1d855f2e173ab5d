"""Usage: PYTHONPATH=tools python -m readers QBD

A reader that is not installed is skipped, with a line that says so.
"""

import sys
import tempfile
from pathlib import Path

from readers import arrays, chains, papers
from readers.bench import Bench, Mismatch, Missing

CHECKS = {
    "NumPy": arrays.numpy,
    "Octave": arrays.octave,
    "LaTeX": papers.latex,
    "TikZ": papers.tikz,
    "PDF and PNG": papers.pictures,
    "Graphviz": chains.graphviz,
    "PRISM text": chains.prism_text,
    "Storm": chains.storm,
}


def main() -> int:
    if len(sys.argv) != 2:
        print(__doc__, file=sys.stderr)
        return 2
    failures = 0
    for name, check in CHECKS.items():
        with tempfile.TemporaryDirectory() as folder:
            try:
                check(Bench(Path(sys.argv[1]).resolve(), Path(folder)))
                print(f"ok       {name}")
            except Missing as missing:
                print(f"skipped  {name}: {missing} is not installed")
            except Mismatch as mismatch:
                print(f"FAILED   {name}: {mismatch}")
                failures += 1
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
