"""Results in Python's types. Expected values are closed forms."""

import math
import pickle
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
import qbd
import sympy


@pytest.fixture
def mm2():
    return qbd.Model("use mmc with c = 2")


def mean_of_mm2(arrivals, service=2):
    load = Fraction(arrivals) / (2 * service)
    return 2 * load / (1 - load**2)


def test_an_exact_number(mm2):
    r = mm2.ask("E[n]", digits=30, set={"lambda": 3.9})
    true = mean_of_mm2("3.9")
    assert (r.status, r.fraction, r.assumes, r.shape) == ("exact", true, [], ())
    assert float(r) == float(true) and f"{r:.2f}" == "39.49"
    assert isinstance(r.lower, Decimal) and r.lower <= true <= r.upper
    assert Fraction(r.upper) - Fraction(r.lower) < 1e-28
    assert str(r).startswith("E[n] = 3120/79 ≈ 39.4936708860759493670886075949")
    assert mm2.ask("E[n]").fraction == mean_of_mm2(1)
    assert str(mm2.ask("E[n]")) == "E[n] = 8/15 ≈ 0.5333333333  (exact)"


def test_proven_estimated_infinite_and_long_numbers(mm2):
    r = mm2.ask("exp(1)", digits=50)
    with localcontext(prec=70):
        assert r.lower < Decimal(1).exp() < r.upper
    assert (r.status, r.fraction, float(r)) == ("proven", None, math.e)
    rough = mm2.ask("E[sqrt(n)]", fast=True)
    assert (rough.status, rough.lower, rough.upper) == ("estimated", None, None) and rough.reason
    never = mm2.ask("mean(passage(from: 1, to: n == 0))", set={"lambda": 5})
    assert float(never) == never.lower == math.inf and never.fraction is None
    assert mm2.ask("(1/3)^10000").fraction == Fraction(1, 3**10000)
    assert float(mm2.ask("exp(1) - exp(1)")) == 0
    assert "2 servers" in mm2.ask("mean(wait)").assumes
    assert int(mm2.ask("c")) == 2
    assert complex(mm2.ask("eigenvalues([0, 1; -1, 0])")[0, 0]) in (1j, -1j)


def test_matrices(mm2):
    r = mm2.ask("[1, 2, 3; 4, 5, 1/3]")
    assert np.array_equal(np.asarray(r), [[1, 2, 3], [4, 5, 1 / 3]])
    assert r.shape == (2, 3) and r[1, 0] == 4 and r.fraction[1, 2] == Fraction(1, 3)
    assert r.lower[1, 2] < Fraction(1, 3) < r.upper[1, 2]
    assert np.asarray(mm2.ask("R")).tolist() == [[0.25]]
    assert mm2.ask("[1, exp(1)]").fraction is None
    again = pickle.loads(pickle.dumps(r))
    assert (str(again), again[0, 2]) == (str(r), 3)


def test_a_table_with_an_unstable_point(mm2):
    frame = mm2.ask("table mu in [1/4, 1, 3]: E[n], stable").to_pandas()
    assert list(frame.columns) == ["mu", "E[n]", "stable"]
    assert frame["E[n]"][1:].tolist() == [float(mean_of_mm2(1, mu)) for mu in (1, 3)]
    assert frame["stable"].tolist() == [False, True, True] and math.isnan(frame["E[n]"][0])
    assert frame.attrs["missing"] == {(0, "E[n]"): "unstable"}


def test_checks(mm2):
    right, wrong, truth = mm2.run("check E[n] ~ 0.53\ncheck E[n] ~ 0.63\nE[n] > 1")
    assert (right.passed, right.verdict, bool(right)) == (True, "agrees", True)
    assert (wrong.passed, wrong.verdict, bool(wrong)) == (False, "differs", False)
    assert truth.passed is None and not truth


def test_formulas(mm2):
    arrivals, mu, t, x = sympy.symbols("lambda mu t x")
    r = mm2.ask("symbolic(E[n])")
    load = arrivals / (2 * mu)
    assert sympy.cancel(r.to_sympy() - 2 * load / (1 - load**2)) == 0
    assert "lambda < 2*mu" in r.condition
    assert mm2.ask("symbolic(stable)").to_sympy() == (arrivals < 2 * mu)
    assert mm2.ask("symbolic(R)").to_sympy() == sympy.Matrix([[load]])
    assert mm2.ask("exact(1 - sqrt(8)/3)").to_sympy() == 1 - sympy.sqrt(8) / 3
    assert mm2.ask("charpoly([1, 2; 3, 4])").to_sympy() == x**2 - 5 * x - 2
    # The mean of E3/M/1 is `load / (1 - s)`, where `s = (3 / (3 + 2 (1 - s)))^3`.
    stages = qbd.Model("use ph_ph_1 with arrivals = erlang(3, 3), service = exponential(2)")
    s = 1 - 1 / (2 * stages.ask("exact(E[n])").to_sympy().evalf(40))
    assert 0 < s < 0.9 and abs(s - (3 / (5 - 2 * s)) ** 3) < 1e-30
    switch = qbd.Model("level n in 0..1\nstart 0\n0 -> 1 @ 2\n1 -> 0 @ 3")
    assert switch.ask("closed_form(P[n == 0, t: t])").to_sympy() == (3 + 2 * sympy.exp(-5 * t)) / 5


def test_names_that_sympy_knows_stay_symbols():
    model = qbd.Model("param I = 1, gamma = 2, N = 3, λ = 4")
    i, gamma, n, greek = sympy.symbols("I gamma N λ")
    assert model.ask("symbolic(-I^2 + gamma/N*λ)").to_sympy().equals(-(i**2) + gamma / n * greek)


@pytest.mark.parametrize(
    ("query", "form"),
    [
        ("[1, 2]", float),
        ('"a"', float),
        ('"a"', np.asarray),
        ("1/2", int),
        ("1/2", bool),
        ("([1, 2], 3)", np.asarray),
    ],
)
def test_a_form_that_a_result_lacks_is_refused(mm2, query, form):
    with pytest.raises(qbd.InputError):
        form(mm2.ask(query))


def test_a_format_shows_no_digit_of_a_float(mm2):
    assert f"{mm2.ask('1/3'):.30f}" == "0." + "3" * 30
    assert f"{mm2.ask('sqrt(2) * 1e-400'):.3e}" == "1.414e-400"
    assert str(mm2.ask("exp(1)", digits=3).to_sympy()) == "2.72"


def test_a_formula_in_a_size_is_in_parameters_and_not_in_the_scripts_names():
    model = qbd.Model(
        "param l = 1, m = 2, K = 3\nlet a = l/m\nlevel n in 0..K\nn -> n+1 @ l\nn -> n-1 @ n*m"
    )
    loss = model.ask("symbolic(P[n == K], K, l, m)")
    assert "a^K" in str(loss)
    assert loss.to_sympy().subs({"K": 4, "l": 2, "m": 2}).doit() == sympy.Rational(1, 65)
