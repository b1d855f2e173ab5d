"""TeX sets the answers and the pictures, and Poppler reads the pages."""

import re
import unicodedata

import numpy as np

from readers.bench import Bench, Floats, Missing, compare, entries, expect, need

FOREIGN = "Очередь ЁЖ її ß é ł ő α Ω ϑ 𝜆 ⩾ ≠ ± ∞ x₁² – ‘a’ 待 🙂 \\ { } ^ ~ _ & % $ < > | !` --"
MODEL = "param μ1 = 2, поток = 1\nlevel n in 0..\nn -> n+1 @ поток\nn -> n-1 @ μ1 * min(n, 2)\n"
DECIMALS = [
    "P[n ⩾ 3] / 7",
    "[k/7 for k in 1..12]",
    "table поток in 1..3: P[n == 0] + 1/7",
    "sqrt(2)",
]
OTHERS = [
    f'"{FOREIGN}"',
    "symbolic(E[n])",
    "symbolic(stable)",
    "eye(40)",
    "exact(sqrt(2))",
    "eigenvalues([0, 1; -2, -1])",
    "1e-30/3",
    f'check E[n] > 0 "{FOREIGN}"',
]
PLOT = f'{MODEL}plot k in 0..7: P[n == k], P[n > k], log: y, title: "Tail 50% & $5"'


def typeset(bench: Bench, body: str, packages: str) -> str:
    """The text of the document."""
    need("pdflatex", "pdftotext")
    bench.write(
        "paper.tex",
        f"\\documentclass{{article}}\\usepackage{{{packages}}}\\pagestyle{{empty}}\n"
        "\\pdfpagewidth=100cm\\textwidth=90cm\n"
        f"\\begin{{document}}\n{body}\\end{{document}}\n",
    )
    bench.run("pdflatex", "-no-shell-escape", "-halt-on-error", "-interaction=nonstopmode", "paper")
    log = (bench.folder / "paper.log").read_text(errors="replace")
    expect("Missing character" not in log, "a font lacks a letter of the output")
    return unicodedata.normalize("NFKC", bench.run("pdftotext", "-layout", "paper.pdf", "-"))


def latex(bench: Bench) -> None:
    script = MODEL + "\n".join(DECIMALS)
    page = typeset(bench, bench.qbd(script, "--format", "latex"), "amsmath")
    read = [complex(number) for number in re.findall(r"\d\.\d+", page)]
    meant = [number for number in entries(bench.values(script)) if number.real % 1]
    compare("the decimals on the page", read, meant, 0)
    expect(page.count("≈") == 3, f"three values are rounded:\n{page}")

    body = bench.qbd(MODEL + "\n".join(OTHERS), "--format", "latex")
    typeset(
        bench, body + bench.export("use map_ph_1 with service = erlang(6, 9)", "latex"), "amsmath"
    )


def tikz(bench: Bench) -> None:
    need("kpsewhich")
    if not bench.run("sh", "-c", "kpsewhich tikz.sty || true"):
        raise Missing("TikZ")
    bench.qbd(f'{PLOT}, xlabel: "{FOREIGN}", to: "plot.tex"')
    page = typeset(bench, "\\input{plot}\n\n" + bench.export(MODEL, "tikz"), "tikz")
    for text in ["Tail50%&$5", "P[n=k]", "P[n>k]", "10−3", "2μ"]:
        expect(text in "".join(page.split()), f"the page lacks `{text}`:\n{page}")


def greys(bench: Bench, name: str) -> Floats:
    """A PDF file's page, in 64 by 64 shades from 0 to 1."""
    bench.run(
        "pdftoppm",
        "-gray",
        "-singlefile",
        "-scale-to-x",
        "1280",
        "-scale-to-y",
        "1280",
        name,
        "page",
    )
    pixels = np.frombuffer((bench.folder / "page.pgm").read_bytes()[-(1280**2) :], np.uint8)
    return np.asarray(pixels.reshape(64, 20, 64, 20).mean(axis=(1, 3)) / 255, dtype=np.float64)


def pictures(bench: Bench) -> None:
    """The PDF and the PNG file of a plot, as pdfTeX includes them, show the same."""
    need("pdflatex", "pdftoppm")
    pages = []
    for name in ["plot.pdf", "plot.png"]:
        bench.qbd(f'{PLOT}, to: "{name}"')
        box = (
            f"\\hbox{{\\pdfximage width 10cm height 10cm {{{name}}}\\pdfrefximage\\pdflastximage}}"
        )
        size = "\\pdfpagewidth=10cm\\pdfpageheight=10cm\\pdfhorigin=0pt\\pdfvorigin=0pt"
        bench.write("page.tex", f"{size}\\csname tex_shipout:D\\endcsname{box}\\stop\n")
        bench.run("pdflatex", "-no-shell-escape", "-halt-on-error", "page")
        pages.append(greys(bench, "page.pdf"))
    expect(pages[0].mean() < 0.95, "the PDF file is blank")
    gap = np.abs(pages[0] - pages[1]).mean()
    expect(gap < 0.015, f"the PDF and the PNG file differ by {gap:.1%}")
