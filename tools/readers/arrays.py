"""NumPy and Octave run the answers and the blocks."""

import sys
from collections.abc import Callable

from readers.bench import Bench, compare, entries, expect, need

MODEL = "use map_m_c with c = 2\n"
DEFINITIONS = "param coding = 1, μ1 = 1/3\nlet idle = P[n == 0]\nlet end = 7\nlet np = 8\n"
# Each query, and the name that its value must have.
ANSWERS = {
    "E[n] with coding=2": "E_n_with_coding_2",
    "P[n == 0]": "P_n_0",
    "P[n > 0]": "P_n_gt_0",
    "P[n >= 0]": "P_n_ge_0",
    "P[n==0] with c = 3": "P_n_0_with_c_3",
    "P[n==0] with c = -(-3)": "P_n_0_with_c_3_line11",
    "idle": "idle",
    "(end)": "end_value",
    "np": "np_value",
    "μ1": "mu1",
    "R": "R",
    "stable": "stable_value",
    "[1e25, -1e-300; 2/3, 0]": "value_18",
    "eigenvalues([0, 1; -2, -1])": "eigenvalues_0_1_2_1",
    "table mu in [1/4, 2]: E[n], stable": "table_20",
}
TEXT = "a'b\\n%{ \\"
ITERATE = "R = 0 * F\nfor step in range(2000): R = -(F + R @ R @ B) @ np.linalg.inv(L)\n"

Reader = Callable[[str, list[str]], list[list[complex]]]


def check(bench: Bench, kind: str, read: Reader, iterate: str, is_text: str) -> None:
    script = MODEL + DEFINITIONS + "\n".join(ANSWERS)
    flags = ["--digits", "30"]
    source = bench.qbd(script, "--format", kind, *flags)
    found = read(source, list(ANSWERS.values()))
    for query, own, value in zip(ANSWERS, found, bench.values(script, *flags), strict=True):
        compare(query, own, entries(value), 1e-15)

    [solved] = read(bench.export(MODEL, kind) + iterate, ["R"])
    compare("R from the blocks", solved, bench.numbers(MODEL, "R"), 1e-11)

    source = bench.qbd(f'let words = "{TEXT}"\nprint "{TEXT}"\nwords', "--format", kind)
    expect(read(source, [is_text]) == [[1]], f"a text has changed:\n{source}")


def parsed(output: str) -> list[list[complex]]:
    rows = [[float(word) for word in line.split()] for line in output.splitlines()]
    return [list(map(complex, row[::2], row[1::2])) for row in rows]


def numpy(bench: Bench) -> None:
    def read(source: str, names: list[str]) -> list[list[complex]]:
        show = "for it in [{}]: print(*(np.ravel(it) * (1 + 0j)).view(float))\n"
        name = bench.write("answers.py", source + show.format(", ".join(names)))
        return parsed(bench.run(sys.executable, name))

    check(bench, "numpy", read, ITERATE, f"words == {TEXT!r}")


def octave(bench: Bench) -> None:
    def read(source: str, names: list[str]) -> list[list[complex]]:
        show = "it = ({}).'(:).'; printf('%.17g ', [real(it); imag(it)]); printf('\\n');\n"
        name = bench.write("answers.m", source + "".join(map(show.format, names)))
        return parsed(bench.run("octave-cli", "--norc", "--quiet", "--no-history", name))

    need("octave-cli")
    iterate = "R = 0 * F;\nfor step = 1:2000, R = -(F + R * R * B) / L; end\n"
    check(bench, "matlab", read, iterate, f"strcmp(words, char({[ord(it) for it in TEXT]}))")
