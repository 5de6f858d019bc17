"""A method is declared once, and the rest follows from its row."""

import ast
import re
from pathlib import Path

import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.analysis import topics
from salmon_core.analysis.needs import has_needs
from salmon_core.analysis.section import Section
from salmon_core.field.settings import TABLES, Settings
from salmon_core.methods.catalogue import METHODS, Method, Need
from salmon_core.methods.findings.codes import CODES
from salmon_core.methods.findings.of_sections import SECTION_CODES
from salmon_core.methods.works import WORKS
from salmon_core.report.opening import opening_of
from salmon_core.report.references import references_for
from tools import NOTEBOOKS

PACKAGE = Path(sc.__file__).parent
NOT_ESTIMATES = (
    "Significance",
    "SizeTest",
    "minimize",
    "optimize.minimize",
)  # Their `method` is another kind.


def source_of(*floors):
    return [path.read_text(encoding="utf-8") for floor in floors for path in (PACKAGE / floor).rglob("*.py")]


def texts_given_as(keyword, *floors):
    """Each literal text in an argument named `keyword`, with the name of the function called."""
    calls = (
        node
        for text in source_of(*floors)
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Call)
    )
    for call in calls:
        for given in (one.value for one in call.keywords if one.arg == keyword):
            options = (given.body, given.orelse) if isinstance(given, ast.IfExp) else (given,)
            yield from (
                (ast.unparse(call.func), one.value) for one in options if isinstance(one, ast.Constant)
            )


def test_every_method_that_the_source_makes_has_a_row():
    made = {
        key for called, key in texts_given_as("method", "methods", "analysis") if called not in NOT_ESTIMATES
    }
    made |= set(re.findall(r'log_normal_estimate\(\s*"(\w+)"', "".join(source_of("methods"))))
    assert len(made) > 25 and made <= set(METHODS)


def test_every_estimate_that_a_public_estimator_names_by_argument_has_a_row():
    days, live = [0, 7, 14, 21, 28], [0, 120, 300, 90, 0]
    made = [
        *(estimator(100, 200, 20) for estimator in (sc.petersen, sc.chapman, sc.bailey)),
        *(estimator([50, 70, 80], [0, 10, 22]) for estimator in (sc.schnabel, sc.schumacher_eschmeyer)),
        *(sc.auc(days, live, 10, curve, replicates=100) for curve in ("trapezoid", "gaussian", "arrival")),
    ]
    assert {one.method for one in made} <= set(METHODS)


def test_every_row_points_to_things_that_exist():
    sections = {key for _, key in texts_given_as("key", "analysis")} | {"carcass_survey", "jolly_seber"}
    for key, method in METHODS.items():
        assert (NOTEBOOKS / f"{method.page}.ipynb").exists(), key
        assert set(method.cites) <= set(WORKS), key
        assert {*method.uses, *(table for need in method.needs for table in need.tables)} <= set(TABLES), key
        assert {name for need in method.needs for name in need.settings} <= set(Settings.model_fields), key
        assert method.section in {"", *sections}, key
        assert method.rank is None or (method.section and method.needs and method.assumes), key
    assert len({method.name for method in METHODS.values()}) == len(METHODS)


def test_no_two_sections_share_a_rank():
    ranks = {
        (rank, one.section)
        for one in METHODS.values()
        for rank in (one.rank, *one.variant_ranks.values())
        if rank
    }
    assert len(dict(ranks)) == len(ranks)


def test_every_code_of_a_section_is_used_and_has_a_page():
    source = "".join(source_of("analysis"))
    assert [code for code in SECTION_CODES if f'"{code}"' not in source] == ["caveat"]
    given = re.findall(r'(?:code=|caution\(\s*|_of_curves\([^"]*(?:"caution", )?)"(\w+_\w+)"', source)
    assert len(given) > 40 and set(given) <= set(CODES)
    assert all((NOTEBOOKS / f"{code.page}.ipynb").exists() for code in SECTION_CODES.values())


def test_a_study_with_nothing_to_estimate_is_told_what_would_do():
    with pytest.raises(sc.InputError, match=r"fence\.csv; .*releases\.csv and examined\.csv; .*redds\.csv"):
        sc.analyze(sc.study_from_frames(past_runs=pd.DataFrame({"year": [2020], "total": [100]})))


def test_references_follow_the_methods_and_the_sections():
    authors = [work.partition(",")[0] for work in references_for(sc.analyze(sc.load_study("horsefly"), 100))]
    assert authors == ["Ricker", "Seber", "Staley"]


def test_a_new_method_needs_only_its_row_its_section_and_a_line_in_the_topics(monkeypatch):
    row = Method(
        name="Flights added up",
        page="methods/counts/peaks",
        section="flight_sum",
        rank=155,
        evidence="live counts",
        needs=(Need(("flights",)),),
        assumes="that no fish was seen twice",
        cites=("hilborn_1999",),
    )

    def section(study, run, earlier):
        if not has_needs(study, "flight_sum"):
            return None
        fish = float(study.tables["flights"]["live"].sum())
        total = sc.Estimate(method="flight_sum", estimate=fish, se=30, lower=fish - 60, upper=fish + 60)
        return Section(key="flight_sum", title="Flights", estimates=(total,), choice=total, reason="It adds.")

    monkeypatch.setitem(METHODS, "flight_sum", row)
    monkeypatch.setattr(topics, "_TOPICS", (section, *topics._TOPICS))
    flights = pd.DataFrame({"date": ["2025-10-01", "2025-10-15", "2025-10-29"], "live": [100, 400, 100]})
    analysis = sc.analyze(sc.study_from_frames({"aerial": {"fraction_seen": 0.6}}, flights=flights), 1000)
    opening = opening_of(analysis)
    assert opening.headline == "600 fish" and opening.basis["Method"] == "Flights added up."
    assert "no fish was seen twice" in opening.assumptions
    assert references_for(analysis) == [WORKS["hilborn_1999"]]
