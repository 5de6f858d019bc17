"""Each finding knows the estimates that it bears on, and stands with them in every output."""

import pickle
import subprocess
import sys
from dataclasses import replace
from functools import cache
from html import unescape

import pandas as pd
import pytest
from report.examples import every_output, small_study

import salmon_core as sc
from salmon_core.analysis.section import Figure, Section, later
from salmon_core.field.load import STOCKS
from salmon_core.methods.catalogue import METHODS
from salmon_core.methods.findings.codes import CODES
from salmon_core.report.contents import parts
from salmon_core.report.opening import above_the_number

BUNDLED = (*STOCKS, "chase", "junction-city")
MARKS = {
    "releases": pd.DataFrame({"date": ["2025-09-20"], "count": [1420]}),
    "examined": pd.DataFrame({"date": ["2025-10-05"], "count": [1749], "marked": [490]}),
}
CUT_SHORT = pd.DataFrame(
    {"date": pd.date_range("2025-09-20", periods=10), "count": [0, 2, 5, 12, 30, 55, 80, 100, 110, 105]}
)


@pytest.fixture(autouse=True)
def no_charts(monkeypatch):
    monkeypatch.setitem(sys.modules, "vl_convert", None)


@cache
def bundled(name):
    return sc.analyze(sc.load_study(name), replicates=200)


def analyse(settings=None, **tables):
    return sc.analyze(sc.study_from_frames(settings, **tables), replicates=1000)


def doubts(analysis):
    return " ".join(above_the_number(analysis).get("Doubts about this number", ()))


def outputs(analysis):
    return {name: " ".join(unescape(text).split()) for name, text in every_output(analysis).items()}


def headline_in(text):
    return min(text.index(word) for word in ("Recommended", "Provisional") if word in text)


def with_code(analysis, code):
    (found,) = (one for one in analysis.findings if one.code == code)
    return found


@pytest.mark.parametrize("name", BUNDLED)
def test_findings_hold_everything_that_is_said(name):
    analysis = bundled(name)
    found, best = analysis.findings, analysis.recommended
    assert len({one.id for one in found}) == len(found)
    assert {one.code for one in found} <= set(CODES) - {"remark"}
    assert {key for one in found for key in one.about} <= set(METHODS)
    assert set(analysis.warnings) <= {one.text for one in found}
    assert {one.id for estimate in analysis.estimates for one in estimate.findings} <= {
        one.id for one in found
    }
    assert [one["id"] for one in analysis.to_dict()["findings"]] == [one.id for one in found]
    above = [one.text for one in found if one.kind == "doubt" and one.bears_on(best.method)]
    assert sorted(above) == sorted(above_the_number(analysis).get("Doubts about this number", []))


def test_hendersons_margins_are_no_doubt_about_its_curve():
    analysis, margins = bundled("henderson"), "8% too low to 6% too high"
    assert with_code(analysis, "uneven_sampling").about == ("chapman",)
    for name, text in outputs(analysis).items():
        assert text.index("Tags went out of sight") < headline_in(text), name
        if name != "short":
            assert (
                headline_in(text) < text.index("Doubt about Pooled Petersen (Chapman):") < text.index(margins)
            ), name
    assert margins not in doubts(analysis)
    assert margins in doubts(sc.analyze(sc.with_settings(analysis.study, recommend="chapman"), 200))


def test_a_variants_flag_stands_above_that_variant_only():
    study = bundled("henderson").study
    assert "Half-life" not in doubts(bundled("henderson"))
    depleted = sc.analyze(sc.with_settings(study, recommend="auc_trapezoid (tag depletion)"), 200)
    assert "Half-life" in doubts(depleted) and "Tags went out of sight" not in doubts(depleted)


def test_an_estimate_built_on_the_pooled_one_inherits_its_doubts():
    horsefly = bundled("horsefly")
    assert with_code(horsefly, "uneven_sampling").about == ("chapman",) and "uneven" in doubts(horsefly)
    shuswap = sc.analyze(sc.with_settings(bundled("shuswap").study, recommend="darroch"), 200)
    assert "uneven by period" in doubts(shuswap)


@pytest.mark.parametrize(("outside", "total"), [(["Fenced tributary"], "Whole system"), ([], "Main stem")])
def test_a_tributarys_cut_season_stands_above_only_the_totals_that_include_it(outside, total):
    settings = {"fence_count": {"whole_stream": False}, "accounting": {"outside": outside}}
    analysis = analyse(settings, fence=CUT_SHORT, **MARKS)
    assert analysis.recommended.method == "chapman" and not doubts(analysis)
    assert with_code(analysis, "tail_missed").about == ("fence",)
    inherited = with_code(analysis, "part_in_doubt")
    assert inherited.kind == "doubt" and "Season cut short" in inherited.text and total in inherited.text
    for name, text in outputs(analysis).items():
        if name != "short" or "each part of the system" in text:
            places = [headline_in(text), text.index(inherited.text), text.index("each part of the system")]
            assert places == sorted(places), name


def test_a_cut_season_stands_above_the_count_itself():
    assert "Season cut short" in doubts(analyse(fence=CUT_SHORT))


def test_parts_that_exceed_the_whole_are_a_doubt_about_the_whole():
    channel = pd.DataFrame({"stream": ["Channel"], "count": [9000]})
    assert "Main stem (total) is negative" in doubts(analyse(censuses=channel, **MARKS))


@pytest.mark.parametrize("name", BUNDLED)
def test_no_section_speaks_as_if_it_had_been_chosen(name):
    analysis = bundled(name)
    told = {part.title: " ".join(part.text) for part in parts(analysis)}
    for section in analysis.sections:
        if section.estimates and not any(one is analysis.recommended for one in section.estimates):
            assert told[section.title].startswith("The recommended estimate is by another method.")
            assert not [
                words for words in ("the best that", "is used", "keeps the") if words in section.reason
            ]


def test_what_the_reader_found_in_a_table_bears_on_the_methods_that_read_it():
    counts = pd.DataFrame({"date": ["2025-10-01", "2025-10-01", "2025-10-08"], "live": [100, 120, 60]})
    analysis = analyse({"peak": {"factor": 2}}, counts=counts, **MARKS)
    of_counts = [one for one in analysis.findings if one.place.table == "counts"]
    assert of_counts and {one.about for one in of_counts} == {("peak",)}


def test_a_question_about_another_table_still_stands_above_the_number():
    fence = CUT_SHORT.assign(count=CUT_SHORT["count"].mask(CUT_SHORT.index == 4, -999))
    analysis = analyse({"fence_count": {"whole_stream": False}}, fence=fence, **MARKS)
    question = next(one for one in analysis.findings if one.kind == "question")
    assert not question.bears_on("chapman") and question.text in above_the_number(analysis)["Open questions"]


def test_ids_stay_when_rows_are_added():
    def ids(reaches):
        days = pd.date_range("2025-10-01", periods=4, freq="7D")
        frames = [pd.DataFrame({"date": days, "reach": name, "live": live}) for name, live in reaches.items()]
        analysis = analyse({"auc": {"residence_days": 10}}, counts=pd.concat(frames))
        return {one.id: one.text for one in analysis.findings if one.code == "reach_uncounted"}

    before = {"a": [0, 90, 40, 0], "z": None}
    assert ids(before) and ids(before).items() < ids(before | {"b": None}).items()


def test_sentences_given_by_a_program_become_remarks():
    section = Section(key="mine", title="Mine", warnings=("It rained.",), questions=("All coho?",))
    assert [(one.kind, one.code) for one in section.findings] == [
        ("question", "remark"),
        ("caution", "remark"),
    ]
    assert (section.warnings, section.questions) == (("It rained.",), ("All coho?",))
    assert replace(section, warnings=()).findings == section.findings[:1]
    assert replace(section, title="Ours").findings == section.findings


def test_an_analysis_rebuilt_from_its_sentences_keeps_its_doubts():
    old = bundled("horsefly")
    names = ("study", "run", "sections", "recommended", "reason")
    new = sc.Analysis(**{name: getattr(old, name) for name in names}, warnings=("Mine.", *old.warnings))
    assert new.warnings == ("Mine.", *old.warnings) and doubts(new) == doubts(old) != ""


def test_a_callers_own_figure_draws_and_pickles():
    estimates = sc.analyze(small_study(), replicates=100).estimates
    figure = Figure("Mine", later(lambda: sc.charts.estimates_chart, estimates))
    assert pickle.loads(pickle.dumps(figure)).draw().description == figure.draw().description


LOAD = """
import pickle, sys
from pathlib import Path

sys.modules["vl_convert"] = None
for path in Path(sys.argv[1]).glob("*.pickle"):
    analysis, text, results, descriptions = pickle.loads(path.read_bytes())
    assert repr(analysis) == text and analysis.to_dict() == results
    assert [analysis.chart(name).description for name in analysis.charts] == descriptions
    import salmon_core as sc
    sc.write_outputs(analysis, path.with_suffix(""))
"""


def test_an_analysis_loads_in_a_new_process(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    for name in BUNDLED:
        analysis = bundled(name)
        descriptions = [analysis.chart(chart).description for chart in analysis.charts]
        contents = (analysis, repr(analysis), analysis.to_dict(), descriptions)
        (tmp_path / f"{name}.pickle").write_bytes(pickle.dumps(contents))
    subprocess.run([sys.executable, "-c", LOAD, str(tmp_path)], check=True)
    assert {path.parent.name for path in tmp_path.glob("*/report.html")} == set(BUNDLED)
