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
from salmon_core.analysis.section import Figure, Section, Table, later
from salmon_core.field.load import STOCKS
from salmon_core.methods.catalogue import METHODS
from salmon_core.methods.findings.codes import CODES
from salmon_core.report.contents import parts
from salmon_core.report.opening import above_the_number, opening_of
from salmon_core.report.tables import with_names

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


def test_traced_recaptures_are_not_called_too_few_when_another_method_is_asked_for():
    assert not [
        part.title for part in parts(bundled("henderson")) if "too few recaptures" in " ".join(part.text)
    ]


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


def test_tags_that_disagree_are_a_doubt_about_a_curve_only_if_they_gave_its_residence_time():
    by_tags = bundled("henderson")
    given = sc.with_settings(by_tags.study, auc={"residence_days": 15, "residence_from": None})
    disagree = with_code(by_tags, "live_and_dead_disagree").text
    assert disagree in doubts(by_tags) and "residence time" in disagree
    assert not with_code(sc.analyze(given, 200), "live_and_dead_disagree").bears_on("auc_trapezoid")


def walks(**reaches):
    days = pd.date_range("2025-10-01", periods=4, freq="7D")
    return pd.concat(
        pd.DataFrame({"date": days, "reach": name, "live": live}) for name, live in reaches.items()
    )


def test_a_reach_never_counted_stands_above_a_peak_count_too():
    analysis = analyse({"peak": {"factor": 2}}, counts=walks(a=[0, 90, 40, 0], z=None))
    assert analysis.recommended.method == "peak" and "Reach z has no live count" in doubts(analysis)


def test_a_count_of_the_whole_stream_leaves_no_reach_out():
    counts = pd.concat([walks(a=[0, 90, 40, 0]).assign(reach=None), walks(z=None).assign(dead=[0, 1, 5, 9])])
    analysis = analyse({"auc": {"residence_days": 10}}, counts=counts)
    assert "reach_uncounted" not in {one.code for one in analysis.findings}


@pytest.mark.parametrize("typed", [None, 95])
def test_a_reach_never_counted_stands_above_an_index_only_if_that_came_from_the_counts(typed):
    years = pd.DataFrame(
        {
            "year": range(2020, 2026),
            "peak": [50, 80, 120, 60, 150, typed],
            "escapement": [260, 390, 610, 310, 740, None],
        }
    )
    analysis = analyse(counts=walks(a=[0, 90, 40, 0], z=None), index_years=years)
    assert analysis.recommended.method == "calibration"
    assert ("Reach z" in doubts(analysis)) == (typed is None)


def uneven_by_place(**settings):
    """Both samples are thicker at A than at B, and both are thicker early than late."""
    days = {"early": ("2025-09-01", "2025-10-01"), "late": ("2025-09-20", "2025-10-20")}
    cells = [
        ("early", "A", 1200, 400),
        ("early", "B", 1200, 100),
        ("late", "A", 2400, 100),
        ("late", "B", 2400, 25),
    ]
    releases = [(days[when][0], place, 1000) for when, place, *_ in cells]
    examined = [(days[when][1], place, found) for when, place, found, _ in cells]
    recaptures = [(days[when][1], place, days[when][0], place, marks) for when, place, _, marks in cells]
    tags = [(f"{day}{place}{n}", day, place) for day, place, count in releases for n in range(count)]
    found = [
        (f"{released}{site}{n}", day, reach)
        for day, reach, released, site, count in recaptures
        for n in range(count)
    ]
    return analyse(
        {"mark_recapture": {"rule": "consistency", **settings}},
        releases=pd.DataFrame(tags, columns=["tag", "date", "site"]),
        examined=pd.DataFrame(examined, columns=["date", "reach", "count"]),
        recaptures=pd.DataFrame(found, columns=["tag", "date", "reach"]),
    )


def test_strata_cure_only_the_unevenness_that_they_measure():
    by_period = uneven_by_place(release_strata="date", recovery_strata="date")
    assert by_period.recommended.method == "darroch"
    assert "uneven by place" in doubts(by_period) and "between strata" not in doubts(by_period)
    by_place = uneven_by_place(release_strata="site", recovery_strata="reach")
    assert by_place.recommended.method == "darroch" and "uneven by place" not in doubts(by_place)


def test_a_flag_of_the_double_tags_follows_their_correction_to_the_number():
    tags = pd.DataFrame({"tag": [f"A{n}" for n in range(200)], "second_tag": [f"B{n}" for n in range(200)]})
    analysis = analyse(
        releases=tags.assign(date="2025-09-20"),
        examined=pd.DataFrame({"date": ["2025-10-05"], "count": [400]}),
        recaptures=tags.head(50).assign(date="2025-10-05"),
    )
    assert analysis.recommended.label == "less lost tags"
    assert any("No tag loss seen" in text for text in opening_of(analysis).cautions)


def test_a_sections_finding_names_the_rows_of_each_file(tmp_path):
    (tmp_path / "study.toml").write_text(
        '[examined]\nfile = ["upper.csv", "lower.csv"]\n[mark_recapture]\nrelease_strata = "site"\n', "utf-8"
    )
    (tmp_path / "releases.csv").write_text("date,site,count\n2025-09-20,A,300\n2025-09-21,B,300\n", "utf-8")
    for name, day in (("upper", "05"), ("lower", "12")):
        rows = [
            f"2025-10-{day},{count},{marked},{site}" for count, marked, site in ((300, 40, "A"), (20, 2, "Z"))
        ]
        (tmp_path / f"{name}.csv").write_text("\n".join(["date,count,marked,released", *rows]), "utf-8")
    found = sc.analyze(sc.load_study(tmp_path), 200).findings
    assert [(one.id, one.place.file, one.place.rows) for one in found if one.code == "release_unmatched"] == [
        ("release_unmatched.upper-csv", "upper.csv", (3,)),
        ("release_unmatched.lower-csv", "lower.csv", (3,)),
    ]


def test_a_sections_finding_keeps_the_file_and_the_sheet_apart(tmp_path):
    (tmp_path / "study.toml").write_text('[resurvey]\nfile = "field.xlsx"\nsheet = "Again"\n', "utf-8")
    for name, table in MARKS.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    again = pd.DataFrame({"date": ["2025-10-06"], "count": [2000], "marked": [3]})
    again.to_excel(tmp_path / "field.xlsx", sheet_name="Again", index=False)
    place = with_code(sc.analyze(sc.load_study(tmp_path), 200), "resurvey_too_large").place
    assert (place.file, place.sheet) == ("field.xlsx", "Again")


def test_the_flags_of_other_estimates_are_findings_and_no_warnings():
    analysis = bundled("chase")
    jacks = next(one for one in analysis.findings if one.id == "ends_missed.jolly_seber.jack")
    assert jacks.text not in analysis.warnings
    assert "Surveys did not span the run" in doubts(analysis)
    assert jacks in replace(analysis, warnings=()).findings


def test_a_flag_is_named_beside_other_words():
    table = Table("series", "Series", pd.DataFrame({"flags": ["missing input, few_recaptures", "a, b"]}))
    assert list(with_names(table).frame["flags"]) == ["missing input; Few recaptures", "a, b"]


def test_ids_stay_when_rows_are_added():
    def ids(reaches):
        analysis = analyse({"auc": {"residence_days": 10}}, counts=walks(**reaches))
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
