"""Formulas give the matrices that they should, and none of a study folder's text is run as Python."""

import random
import re

import formulaic
import numpy as np
import pandas as pd
import pytest
from formulaic.materializers import base

from salmon_core.cli.main import main
from salmon_core.methods.formulas import as_formulas, design_matrix, names_in
from salmon_core.methods.inputs import InputError

ROWS = 60
RNG = np.random.default_rng(1)
FISH = pd.DataFrame(
    {
        "sex": RNG.choice(["M", "F"], ROWS),
        "time": RNG.choice(["first", "second"], ROWS),
        "crew": RNG.integers(1, 4, ROWS),
        "z": RNG.normal(size=ROWS),
        "length": RNG.uniform(40, 90, ROWS),
        "note": RNG.choice(["exit(1)", "x0[T.1]:{x1}", "`\\g<0>"], ROWS),
    }
)
ONE, Z, LENGTH = np.ones(ROWS), FISH["z"].to_numpy(), FISH["length"].to_numpy()
MALE, SECOND = (FISH["sex"] == "M").to_numpy(float), (FISH["time"] == "second").to_numpy(float)
CREW = {number: (FISH["crew"] == number).to_numpy(float) for number in (1, 2, 3)}
BY_HAND = {
    "1": {"Intercept": ONE},
    "~ 1": {"Intercept": ONE},
    "sex+z": {"Intercept": ONE, "sex[T.M]": MALE, "z": Z},
    "~z*sex": {"Intercept": ONE, "z": Z, "sex[T.M]": MALE, "z:sex[T.M]": Z * MALE},
    "sex:z": {"Intercept": ONE, "sex[F]:z": (1 - MALE) * Z, "sex[M]:z": MALE * Z},
    "sex/z": {"Intercept": ONE, "sex[T.M]": MALE, "sex[F]:z": (1 - MALE) * Z, "sex[M]:z": MALE * Z},
    "0+sex": {"sex[F]": 1 - MALE, "sex[M]": MALE},
    "sex-1": {"sex[F]": 1 - MALE, "sex[M]": MALE},
    "-1+z": {"z": Z},
    "z*sex-sex:z": {"Intercept": ONE, "z": Z, "sex[T.M]": MALE},
    "0.5:z": {"Intercept": ONE, "z": Z / 2},
    "z+I(z^2)": {"Intercept": ONE, "z": Z, "I(z ** 2)": Z * Z},
    "I(-z^2)": {"Intercept": ONE, "I(-z ** 2)": -(Z * Z)},
    "I(((length-60)/10.50)^3)": {
        "Intercept": ONE,
        "I(((length - 60) / 10.5) ** 3)": ((LENGTH - 60) / 10.5) ** 3,
    },
    "I(1-(z-length)-2*z)": {"Intercept": ONE, "I(1 - (z - length) - 2 * z)": 1 - 3 * Z + LENGTH},
    "log(length+1)": {"Intercept": ONE, "log(length + 1)": np.log1p(LENGTH)},
    "C(crew)": {"Intercept": ONE, "C(crew)[T.2.0]": CREW[2], "C(crew)[T.3.0]": CREW[3]},
    "C(length//50)": {"Intercept": ONE, "C(length // 50)[T.1.0]": LENGTH >= 50},
    "(time+sex+z)^2": {
        "Intercept": ONE,
        "time[T.second]": SECOND,
        "sex[T.M]": MALE,
        "z": Z,
        "time[T.second]:sex[T.M]": SECOND * MALE,
        "time[T.second]:z": SECOND * Z,
        "sex[T.M]:z": MALE * Z,
    },
}
GOOD = [
    *BY_HAND,
    "time*(sex+z+I(z^2))",
    "time*sex*z",
    "time/sex/z",
    "(time+sex)/z",
    "time:sex-1",
    "(1+sex):z",
    "sex*poly(z, 3)",
    "poly(log(length))+C(sex):I(log(length)^2)",
    "C(crew)*time",
    "note*z",
    "z+-1",
    "sex+(0+z)",
]


@pytest.mark.parametrize("formula", BY_HAND)
def test_a_matrix_is_the_one_built_by_hand(formula):
    matrix = design_matrix(formula, FISH)
    assert list(matrix) == list(BY_HAND[formula])
    np.testing.assert_allclose(matrix, np.column_stack(list(BY_HAND[formula].values())))


def test_polynomials_are_the_powers_made_orthonormal():
    columns, turn = np.linalg.qr(np.vander(Z, 4, increasing=True))
    matrix = design_matrix("0+poly(z,3)", FISH)
    assert list(matrix) == ["poly(z, 3)[1]", "poly(z, 3)[2]", "poly(z, 3)[3]"]
    np.testing.assert_allclose(matrix, (columns * np.sign(turn.diagonal()))[:, 1:])


@pytest.mark.parametrize("formula", GOOD)
def test_formulaic_reads_a_harmless_formula_the_same_way(formula):
    data = FISH.astype({"crew": float, "sex": "category", "time": "category", "note": "category"})
    theirs = formulaic.model_matrix(formula.replace("^", "**").strip("~ "), data, context={}, output="numpy")
    ours = design_matrix(formula, FISH)
    assert list(ours) == list(theirs.model_spec.column_names)
    np.testing.assert_array_equal(ours, np.array(theirs))


@pytest.mark.parametrize(
    "name", ["année", "体長", "µm", "lambda", "exec", "None", "log", "I", "x1", "__class__"]
)
def test_a_column_may_have_any_name(name):
    formula = f"sex+{name}+log({name})"
    matrix = design_matrix(formula, FISH.rename(columns={"length": name}))
    assert names_in(formula) == ["sex", name]
    assert list(matrix) == ["Intercept", "sex[T.M]", name, f"log({name})"]
    np.testing.assert_array_equal(matrix, np.column_stack([ONE, MALE, LENGTH, np.log(LENGTH)]))


@pytest.mark.parametrize(
    "formula, says",
    [
        ("", "At its end: write a column"),
        ("sex+", "At its end: write a column"),
        ("~ sex z", "At character 7, 'z': write one of"),
        ("y~sex", "At character 2, '~'"),
        ("z.mean()", "At character 2, '.'"),
        ("sex+exp(z)", "At character 5, 'exp': use one of the functions I, C, log, poly"),
        ("I((lambda s:exec(max(s)))(note))", "At character 11, 's'"),
        ("I(z**2)", "At character 4, '**': write a power with ^"),
        ("I(z^5)", "At character 5, '5': write a power from 2 to 4"),
        ("poly(z,10)", "At character 8, '10': write a degree from 0 to 9"),
        ("time*(sex+z", "a ) for the ( at character 6"),
        ("2*z", "At the term 2: write arithmetic inside I()"),
        ("z:0", "At character 3, '0': write 0 only as a term"),
        ("z+" * 100 + "z", "Shorten it to 200 characters"),
        ("(" * 99 + "z" + ")" * 99, "At character 21, '(': nest brackets at most 20 deep"),
        ("*".join("abcdefghijklmnopqrstuvwxyz"), "At character 17, 'i': the model has grown past 256 terms"),
        ("((((a+b+c+d+e+f+g+h+i+j)^4)^4)^4)^4", "past 256 terms"),
        ("(" * 19 + "a*b*c*d*e*f*g*h" + ")^4" * 19, "multiplied out over and over"),
    ],
)
def test_a_fault_is_given_its_place_and_cure(formula, says):
    with pytest.raises(InputError, match=f"^`model` must be a formula.*{re.escape(says)}"):
        as_formulas(formula, "model")
    with pytest.raises(InputError, match=re.escape(says)):
        design_matrix(formula, FISH)


@pytest.mark.parametrize(
    "formula, says",
    [
        ("girth", "uses `girth`, but the covariates are: sex, time"),
        ("log(sex)", "`sex` is not a number"),
        ("log(z)", "`log(z)` is not finite"),
        ("C(log(z))", "`C(log(z))` is not finite"),
        ("I(" + "(" * 18 + "9" + "^4)" * 19, "is not finite"),
        ("C(poly(z,2))", "has a poly() inside it"),
        ("I(poly(z,2)*poly(z,3))", "mixes degrees"),
        ("0", "has no terms"),
        ("z+I(2*z)", "cannot tell apart"),
        ("C(z)*C(length)", "With `C(z):C(length)` it has over 500 coefficients"),
        (":".join(f"C({number})" for number in range(30)), "over 500 coefficients"),
        (":".join(f"poly(z+{number},9)" for number in range(12)), "over 500 coefficients"),
    ],
)
def test_a_model_that_the_fish_cannot_have_is_refused(formula, says):
    with pytest.raises(InputError, match=re.escape(says)):
        design_matrix(formula, FISH)


def test_many_fish_allow_fewer_coefficients():
    with pytest.raises(InputError, match="over 250 coefficients"):
        design_matrix("C(crew)", pd.DataFrame({"crew": np.arange(200_000) % 300}))


PIECES = [*FISH, *"+-*/:^(),~ ", "I(", "C(", "log(", "poly(", "0", "1", "2", "0.5", "^2", "//", "**"]
STRANGE = [*"{}[]`'\".%|=\\\n\0²٢é", "lambda ", "exec(", "np.", "__import__", " in ", "1e9", "9" * 50]
OUR_FACTOR = r"(x\d+|\d+(\.\d+)?)"
OUR_FORMULA = re.compile(rf"0( \+ {OUR_FACTOR}(:{OUR_FACTOR})*)*", re.ASCII)


def soup(draw):
    return "".join(draw.choices(PIECES * 3 + STRANGE, k=draw.randint(1, 8)))


def mutant(draw):
    pieces = re.findall(r"\w+|.", "+".join(draw.sample(GOOD[2:], draw.randint(1, 2))))
    for _ in range(draw.randint(1, 2)):
        at = draw.randrange(len(pieces) + 1)
        pieces[at : at + draw.randint(0, 1)] = draw.choices(PIECES * 3 + STRANGE, k=draw.randint(0, 1))
    return "".join(pieces)


@pytest.mark.parametrize("make", [soup, mutant])
def test_any_text_gives_a_matrix_or_an_input_error_and_the_library_sees_only_our_names(make, monkeypatch):
    real = formulaic.model_matrix

    def watched(formula, data, *, context, **options):
        assert OUR_FORMULA.fullmatch(formula) and data.columns.empty
        assert list(context) == [f"x{index}" for index in range(len(context))]
        assert all(np.asarray(values).dtype.kind in "if" for values in context.values())
        return real(formula, data, context=context, **options)

    monkeypatch.setattr(formulaic, "model_matrix", watched)
    monkeypatch.setattr(base, "stateful_eval", lambda code, *_, **__: pytest.fail(f"{code} was evaluated"))
    draw, made = random.Random(1), 0
    for _ in range(2000):
        formula = make(draw)
        try:
            matrix = design_matrix(formula, FISH)
        except InputError:
            continue
        made += 1
        assert len(matrix) == ROWS and np.isfinite(matrix.to_numpy()).all(), formula
    assert made > 50


@pytest.mark.parametrize("words", [["check"], ["run", "--replicates", "200", "--threads", "1"]])
def test_a_study_folder_cannot_run_the_text_of_a_cell(words, tmp_path, capsys):
    study, marker = tmp_path / "study", tmp_path / "marker"
    study.mkdir()
    head, rest = "date,tag,lambda,s,exec,max,note\n", f",1,1,1,1,\"open(r'{marker}','a').close()\"\n"
    files = {
        "releases.csv": head + "".join(f"2024-09-01,T{i}{rest}" for i in range(100)),
        "examined.csv": head + "".join(f"2024-10-01,{f'T{i}' if i < 30 else ''}{rest}" for i in range(120)),
        "study.toml": 'format = 1\n[covariates]\nmodels = ["I((lambda s:exec(max(s)))(note))"]\n',
    }
    for name, text in files.items():
        (study / name).write_text(text, encoding="utf-8")
    status = main([*words, str(study)])
    assert not marker.exists()
    assert status == 2 and "At character 11" in " ".join("".join(capsys.readouterr()).split())
