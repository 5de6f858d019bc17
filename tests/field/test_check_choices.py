"""Every choice that a check offers is applied, and the total compared with one worked out by hand."""

import ast
from pathlib import Path

import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.field.problems import StudyError
from salmon_core.methods.findings.of_checks import CHECK_CODES
from tests.field.habits import written
from tests.field.planted import (
    AUC,
    CARCASSES,
    CASES,
    CATCH,
    FENCE,
    FISH,
    FOUND,
    HALVED,
    PERIODS,
    RELEASES,
    RUN,
    SPAWNERS,
    TAGGED,
    THREE_SAMPLES,
    TOWER,
    WALKS,
    chapman,
    stacked,
)

PACKAGE = Path(sc.__file__).parent
CHECKS = [
    *(PACKAGE / "field" / "format").rglob("*.py"),
    *(PACKAGE / "field" / f"{name}.py" for name in ("consistency", "designs", "recaptures")),
]


def findings(folder):
    try:
        return sc.load_study(folder).findings
    except StudyError as failure:
        return failure.findings


def of_code(code, found):
    return [one for one in found if one.code == code]


def analysed(folder):
    return sc.analyze(sc.load_study(folder), replicates=20, seed=1)


def calls(*names):
    """Each call in the checks of a function or method with one of these names, and its keywords."""
    for path in CHECKS:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if (
                isinstance(node, ast.Call)
                and getattr(node.func, "attr", getattr(node.func, "id", "")) in names
            ):
                yield f"{path.name}:{node.lineno}", {one.arg: one.value for one in node.keywords}


def codes_of(*names):
    return {keys["code"].value for _, keys in calls(*names) if isinstance(keys["code"], ast.Constant)}


def test_every_finding_has_a_code_and_every_code_a_use_and_a_page():
    recorders = ("error", "warn", "ask", "report", "_slips")
    assert not [place for place, keys in calls(*recorders) if "code" not in keys]
    assert codes_of(*recorders) == set(CHECK_CODES)
    notebooks = Path(__file__).parents[2] / "nbs"
    assert not [row.page for row in CHECK_CODES.values() if not (notebooks / f"{row.page}.ipynb").exists()]


def test_every_question_has_a_case():
    assert codes_of("ask") == {case.code for case in CASES}


@pytest.mark.parametrize("case", CASES, ids=str)
def test_each_choice_settles_its_question_and_gives_its_estimate(tmp_path, case):
    folder = written(tmp_path, case.settings, case.files)
    (question,) = of_code(case.code, analysed(folder).findings)
    assert question.kind == "question"
    assert [choice.key for choice in question.choices] == case.keys.split()
    for choice in question.choices:
        written(folder, case.settings, {})
        sc.answer(
            folder, question.id, f"{choice.key}={case.values[choice.key]}" if choice.wanted else choice.key
        )
        assert question.id not in [one.id for one in sc.load_study(folder).findings], choice.key
        if choice.estimate is not None:
            assert analysed(folder).recommended.estimate == pytest.approx(choice.estimate), choice.key
        if choice.key == case.truth:
            analysis = analysed(folder)
            total = analysis.estimate(case.method) if case.method else analysis.recommended
            assert total.estimate == pytest.approx(case.total, rel=case.within)
            assert not analysis.study.questions


RISING = FENCE.assign(count=RUN.cumsum())
PLACES = FENCE.assign(ladder=["north"] * 6 + ["south"] * 6)
APART = WALKS.assign(reach=["Canyon", "Canyon", "Gorge", "Canyon", "Canyon", "Canyon"])
LATER = {"date": "2025-09-13", "count": 900}
CATCH_RISES = PERIODS.assign(unmarked=PERIODS["unmarked"].cumsum())
# A code, the name that released versions offered, a table, and that table with more of the same trouble.
GROWING = [
    ("running_total", "never falls", "fence", RISING, stacked(RISING, pd.DataFrame([LATER]))),
    (
        "places_joined",
        "one place",
        "fence",
        PLACES,
        stacked(PLACES, pd.DataFrame([LATER | {"ladder": "east"}])),
    ),
    (
        "hours_never_counted",
        "hours never counted",
        "fence",
        TOWER[TOWER["hour"] > 5],
        TOWER[TOWER["hour"] > 8],
    ),
    (
        "reaches_apart",
        "reaches apart",
        "counts",
        APART,
        APART.assign(reach=[*APART["reach"][:4], "Weir", "Canyon"]),
    ),
    (
        "running_total",
        "rising counts",
        "trap_periods",
        CATCH_RISES[:5],
        CATCH_RISES,
    ),
]


@pytest.mark.parametrize(
    ("code", "name", "table", "shown", "later"), GROWING, ids=[row[1] for row in GROWING]
)
def test_accepting_covers_what_was_shown_and_a_bare_name_covers_all(
    tmp_path, code, name, table, shown, later
):
    settings = {"trap": {"marks": "catch"}} if table == "trap_periods" else {}
    folder = written(tmp_path, settings, {table: shown})
    (question,) = of_code(code, findings(folder))
    sc.answer(folder, question.id, "accept")
    assert not of_code(code, findings(folder))
    later.to_csv(folder / f"{table}.csv", index=False)
    assert len(of_code(code, findings(folder))) == 1
    assert not of_code(code, findings(written(folder, settings | {table: {"accept": [name]}}, {})))


def test_each_unclear_direction_has_an_id_of_its_own(tmp_path):
    fence = stacked(FENCE.assign(direction="↑"), FENCE.assign(direction="↓", count=RUN // 10))
    folder = written(tmp_path, {}, {"fence": fence})
    for way in ("up", "down"):
        sc.answer(folder, f"fence.unclear_direction.direction.{way}wards-arrow", way)
    assert analysed(folder).recommended.estimate == FISH - (RUN // 10).sum()


def test_directions_that_differ_by_a_sign_have_different_ids(tmp_path):
    fence = stacked(FENCE.assign(direction="1"), FENCE.assign(direction="-1", count=RUN // 10))
    folder = written(tmp_path, {}, {"fence": fence})
    sc.answer(folder, "fence.unclear_direction.direction.1", "up")
    sc.answer(folder, "fence.unclear_direction.direction.hyphen-minus-1", "down")
    assert analysed(folder).recommended.estimate == FISH - (RUN // 10).sum()


@pytest.mark.parametrize(
    ("code", "seen"),
    [
        ("already_expanded", TOWER.assign(count=TOWER["count"] * (TOWER["hour"] % 5))),
        ("untimed_counts", FENCE.assign(minutes_counted=20)),
    ],
)
def test_expanded_counts_get_the_interval_of_the_fish_that_were_seen(tmp_path, code, seen):
    folder = written(tmp_path / "expanded", {}, {"fence": seen.assign(count=3 * seen["count"])})
    (question,) = of_code(code, findings(folder))
    sc.answer(folder, question.id, "expanded")
    total, raw = analysed(folder).recommended, analysed(written(tmp_path, {}, {"fence": seen})).recommended
    assert total.estimate == pytest.approx(3 * seen["count"].sum())
    assert (total.lower, total.upper) == pytest.approx((raw.lower, raw.upper))
    assert total.lower < total.estimate < total.upper
    assert "complete_count" not in total.flags


def test_blanks_made_a_group_do_not_join_the_group_called_no(tmp_path):
    files = {
        "releases": "count,small\n50,yes\n50,no\n40,\n30,\n30,",
        "examined": "count,marked,small\n170,10,yes\n60,20,no\n40,5,\n30,5,\n30,5,",
    }
    folder = written(tmp_path, {"mark_recapture": {"by": ["small"]}}, files)
    sc.answer(folder, "releases.blank_group.small", "group")
    apart = chapman(50, 170, 10) + chapman(50, 60, 20) + chapman(100, 100, 15)
    assert analysed(folder).estimate("chapman").estimate == pytest.approx(apart)


SAMPLES = {"releases": RELEASES, "examined": CATCH}
BATCH = {"releases": TAGGED.assign(tag="red"), "examined": FOUND.assign(tag=["red"] * 30 + [""] * 230)}
STRIPS = WALKS.assign(live=WALKS["live"] // 10)
POOLED = chapman(150, 260, 30)
# An error's code, the choice that mends it, the folder, and the total that it then gives if that is known.
ERRORS = [
    ("setting_needed", "days=10", {"auc": {"ends": "zero"}}, {"counts": WALKS}, SPAWNERS),
    ("setting_needed", "spacing=10", AUC, {"strips": STRIPS}, None),
    ("setting_needed", "catch", {}, {"trap_periods": PERIODS}, None),
    (
        "setting_not_applied",
        "remove",
        {"trap": {"marks": "catch", "period_days": 3}},
        {"trap_periods": PERIODS},
        None,
    ),
    ("table_needed", "counts=walks.csv", AUC, {"walks": WALKS, "fence": FENCE}, None),
    ("table_needed", "remove", {"redd_count": {"fish_per_redd": 2}}, {"fence": FENCE}, FISH),
    ("model_needed", "closed", {}, {"histories": THREE_SAMPLES}, None),
    ("model_needed", "carcass_survey", {}, {"encounters": CARCASSES}, None),
    (
        "impossible_value",
        "tagged",
        {"jolly_seber": {}},
        {"encounters": CARCASSES.replace("tagged", "T")},
        None,
    ),
    (
        "dates_out_of_order",
        "day=2025-08-25",
        {"auc": {"residence_days": 10, "first_day": "2025-09-25"}},
        {"counts": WALKS},
        SPAWNERS,
    ),
    (
        "date_outside_season",
        "skip",
        AUC,
        {"counts": stacked(WALKS, HALVED[2:3].assign(date="2052-09-15"))},
        SPAWNERS,
    ),
    (
        "total_among_reaches",
        "skip",
        AUC,
        {"counts": stacked(WALKS.assign(reach="Upper"), HALVED.assign(reach="All"))},
        SPAWNERS,
    ),
    (
        "parts_averaged",
        "reach",
        AUC,
        {"counts": stacked(WALKS.assign(Site="A"), HALVED.assign(Site="B"))},
        1.5 * SPAWNERS,
    ),
    (
        "column_needed",
        "marked=Rouge",
        {},
        SAMPLES | {"examined": CATCH.rename(columns={"marked": "Rouge"})},
        POOLED,
    ),
    (
        "column_needed",
        "column=Taille",
        {"mark_recapture": {"length_breaks": [500]}},
        {
            "histories": "history,count,Taille\n11,10,400\n10,40,400\n01,150,400\n11,20,600\n10,80,600\n01,80,600"
        },
        chapman(50, 160, 10) + chapman(100, 100, 20),
    ),
    ("tag_is_a_word", "lost", {}, {"releases": TAGGED, "examined": FOUND.replace("04011", "TL")}, POOLED),
    (
        "tag_is_a_word",
        "unmarked",
        {},
        {"releases": TAGGED, "examined": "count\n260", "recaptures": FOUND[:30].replace("04011", "clean")},
        chapman(150, 260, 29),
    ),
    (
        "tag_not_released",
        "foreign",
        {},
        {"releases": TAGGED[:10], "examined": "count\n260", "recaptures": FOUND[:30]},
        chapman(10, 260, 10),
    ),
    ("setting_needed", "minutes=20", {"fence_count": {"expanded": True}}, {"fence": FENCE}, FISH),
    ("tag_repeated", "batch", {}, BATCH, POOLED),
    (
        "corrected_twice",
        "remove",
        {"mark_recapture": {"variance": "seber", "tag_loss": {"lost": 1, "checked": 30}}},
        {"releases": TAGGED, "examined": FOUND.replace("04011", "lost")},
        POOLED,
    ),
    (
        "too_many_recaptures",
        "unmarked",
        {},
        {"releases": RELEASES, "examined": "count\n20", "recaptures": "count\n30"},
        chapman(150, 50, 30),
    ),
]


@pytest.mark.parametrize(
    ("code", "key", "settings", "files", "total"), ERRORS, ids=[f"{row[0]} {row[1]}" for row in ERRORS]
)
def test_a_choice_mends_an_error(tmp_path, code, key, settings, files, total):
    folder = written(tmp_path, settings, files)
    error = of_code(code, findings(folder))[0]
    assert error.kind == "error"
    sc.answer(folder, error.id, key)
    assert not [one.text for one in findings(folder) if one.kind == "error"]
    if total is not None:
        analysis = analysed(folder)
        estimate = (
            analysis.estimate("chapman") if "recaptures" in analysis.study.tables else analysis.recommended
        )
        assert estimate.estimate == pytest.approx(total)
