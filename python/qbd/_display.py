"""Results as LaTeX, HTML and pictures for a notebook. What the user wrote stays text."""

import re
from html import escape
from typing import Any

_MOST_IN_LATEX = 20
# MathJax, KaTeX and LaTeX disagree on escapes within `\text`, and agree on these outside it.
_SIGNS = {
    **{sign: "\\" + sign for sign in "_#%&${}"},
    "\\": r"\backslash ",
    "^": r"{}^\wedge ",
    "~": r"{\sim}",
    "<": r"{\lt}",
    ">": r"{\gt}",
}


def _words(text: str, font: str = "text") -> str:
    parts = re.split(r"([_#%&${}\\^~<>])", " ".join(text.split()))
    return "".join(_SIGNS.get(part) or f"\\{font}{{{part}}}" for part in parts if part)


def _notes(fields: dict[str, Any]) -> list[str]:
    status = fields["status"] + (f": {fields['reason']}" if "reason" in fields else "")
    assumes = [f"assumes: {'; '.join(fields['assumes'])}"] if "assumes" in fields else []
    return [status, *assumes]


def _latex(fields: dict[str, Any], looks: dict[str, Any]) -> str:
    status, *others = _notes(fields)
    lines = [
        rf"{_words(looks['query'], 'texttt')} {looks['math']} \quad {_words(f'({status})')}",
        *map(_words, others),
    ]
    return (
        r"$\begin{array}{l} "
        + r" \\ ".join(rf"\displaystyle {it}" for it in lines)
        + r" \end{array}$"
    )


def _text(text: str) -> str:
    # A notebook would typeset what stands between dollar signs or `\(` and `\)` in one piece of text.
    return re.sub(r"[$\\]", r"<span>\g<0></span>", escape(text))


def _table(fields: dict[str, Any], looks: dict[str, Any]) -> str:
    def cells(tag: str, texts: list[str]) -> str:
        return "".join(f"<{tag}>{_text(text)}</{tag}>" for text in texts)

    labels = fields.get("rows")
    head = cells("th", [""] * bool(labels) + fields["columns"]) if "columns" in fields else ""
    rows = (
        f"<tr>{cells('th', labels[at : at + 1] if labels else [])}{cells('td', row)}</tr>"
        for at, row in enumerate(looks["cells"])
    )
    where = [f"where {fields['condition']}"] if "condition" in fields else []
    return (
        f"<div><code>{_text(looks['query'])}</code><table><thead><tr>{head}</tr></thead>"
        f"<tbody>{''.join(rows)}</tbody></table>{_small(_notes(fields) + where)}</div>"
    )


def _small(notes: list[str]) -> str:
    return f"<small>{'<br>'.join(map(_text, notes))}</small>"


def forms(fields: dict[str, Any], looks: dict[str, Any], svg: str | None) -> dict[str, str]:
    """The rich forms by their media type. A check and a plain number have none."""
    if svg is not None:
        return {"image/svg+xml": svg}
    if "verdict" in fields:
        return {}
    size = max([len(looks["cells"]), *map(len, looks["cells"])])
    if looks["kind"] == "table" or looks["kind"] == "matrix" and size > _MOST_IN_LATEX:
        return {"text/html": _table(fields, looks)}
    is_rich = (
        looks["kind"] == "matrix" or "formula" in fields or fields["query"].startswith("exact(")
    )
    return {"text/latex": _latex(fields, looks)} if is_rich and looks["math"] else {}
