"""The Pygments lexer, and the TextMate grammar under VS Code's own engine, on the examples."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from pygments.lexers import get_lexer_for_filename
from pygments.token import Token

ROOT = Path(__file__).parents[2]
EXTENSION = ROOT / "editors" / "vscode"
SCRIPTS = sorted([*ROOT.glob("examples/*.qbd"), *ROOT.glob("library/*.qbd")])
KINDS = [
    (Token.Comment, "comment"),
    (Token.String, "string"),
    (Token.Number, "constant.numeric"),
    (Token.Keyword.Constant, "constant.language"),
    (Token.Operator, "keyword.operator"),
    (Token.Keyword, "keyword"),
    (Token.Name.Label, "entity.name.tag"),
    (Token.Name.Function, "support.function"),
    (Token.Name, "variable"),
]


def by_pygments(text):
    tokens = list(get_lexer_for_filename("a.qbd").get_tokens(text))
    assert not [word for kind, word in tokens if kind is Token.Error]
    named = ((next((n for k, n in KINDS if kind in k), None), word) for kind, word in tokens)
    return [(name, word) for name, word in named if name]


def by_textmate(snapshot):
    found, line = [], ""
    for row in snapshot.read_text().splitlines():
        if row.startswith(">"):
            line = row
        elif marked := re.fullmatch(r"# *(\^+) source\.qbd (\S+)", row):
            name = next(name for _, name in KINDS if marked[2].startswith(name))
            found.append((name, line[marked.start(1) : marked.end(1)]))
    return found


def test_words_are_marked_by_their_place():
    marked = by_pygments('go: n -> n+1 @ λ₁ if n < 1..3 # "no"\nlevel + E[step]\nprint "a # b"')
    assert [word for kind, word in marked if kind == "keyword"] == ["if", "print"]
    assert marked[0] == ("entity.name.tag", "go")
    assert {("variable", "λ₁"), ("variable", "level"), ("keyword.operator", "..")} <= {*marked}
    assert {("comment", '# "no"'), ("string", '"a # b"'), ("support.function", "E")} <= {*marked}


def test_every_word_of_the_grammar_is_known():
    words = set(re.findall(r'@\{ "([a-z]+)" ~ !letter', (ROOT / "grammar/qbd.pest").read_text()))
    lines = [f"{word} x" for word in words] + ["time discrete", "time continuous"]
    marked = by_pygments("\n".join([*lines, "a -> b after c step 1"]))
    assert words == {w for kind, text in marked if kind == "keyword" for w in text.split()}


@pytest.mark.skipif(not shutil.which("npm"), reason="VS Code's engine needs Node.js")
def test_both_mark_the_examples_alike(tmp_path):
    tool = EXTENSION / "node_modules" / ".bin" / "vscode-tmgrammar-snap"
    if not tool.exists():
        subprocess.run(["npm", "ci", "--no-audit", "--no-fund"], cwd=EXTENSION, check=True)
    for at, script in enumerate(SCRIPTS):
        shutil.copy(script, tmp_path / f"{at}.qbd")
    subprocess.run([tool, f"{tmp_path}/*.qbd"], cwd=EXTENSION, check=True, capture_output=True)
    assert len(SCRIPTS) > 30
    for at, script in enumerate(SCRIPTS):
        assert by_textmate(tmp_path / f"{at}.qbd.snap") == by_pygments(script.read_text()), script
