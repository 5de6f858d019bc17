"""Trap studies from their tables, by period and by date."""

import numpy as np
import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.analysis.open.trap_season import read_trap_season

DAYS = pd.date_range("2031-05-02", periods=42)
CATCH = (400 * np.exp(-(((np.arange(42) - 20) / 8) ** 2) / 2)).round() + 20


def analysed(study):
    return sc.analyze(study, replicates=1000, threads=1)


def dated(trap=None, **tables):
    """Six weekly trials of 200 marks, 20 of which are caught on the next day."""
    usual = {
        "releases": pd.DataFrame({"date": DAYS[::7] - pd.Timedelta(days=1), "count": 200}),
        "examined": pd.DataFrame({"date": DAYS, "count": CATCH}),
        "recaptures": pd.DataFrame({"date": DAYS[::7], "count": 20}),
    }
    return sc.study_from_frames({"trap": {"marks": "catch"} | (trap or {})}, **usual | tables)


def weekly(trap=None, **columns):
    usual = {
        "period": range(9, 15),
        "marked": 200,
        "recaptured": 20,
        "unmarked": [30, 210, 640, 520, 160, 25],
    }
    table = pd.DataFrame(usual | columns)
    return sc.study_from_frames({"trap": {"marks": "catch"} | (trap or {})}, trap_periods=table)


def counts_of(study, lagged=False):
    return read_trap_season(study, study.settings.trap).counts(study.settings.trap, lagged)


def test_junction_city_gives_the_total_and_timing_of_btspas():
    analysis = sc.analyze(sc.load_study("junction-city"), replicates=4000, threads=1)
    assert analysis.recommended.method == "smoothed_petersen" and not analysis.questions
    assert analysis.recommended.estimate == pytest.approx(5_705_317, abs=0.15 * 494_226)
    assert analysis.table("trap_timing")["median"].iloc[-1] == pytest.approx(42.65, abs=0.05)
    assert {one.method for one in analysis.estimates} == {"smoothed_petersen", "carlson"}
    assert {"trap_run", "trap_efficiency"} <= set(analysis.charts)


def test_dated_trials_are_added_up_by_week_and_the_marks_counted_once():
    analysis, unmarked = analysed(dated()), CATCH.sum() - 120
    assert analysis.estimate("carlson").estimate == pytest.approx(unmarked * 201 / 21)
    assert analysis.recommended.estimate == pytest.approx(unmarked * 10, rel=0.03)
    assert analysis.table("trap_timing")["median"][2] == "2031-05-22"
    assert "chapman" not in {one.method for one in analysis.estimates} and not analysis.questions


def test_a_short_season_of_like_trials_is_pooled_with_the_wider_interval():
    analysis = analysed(weekly(period=[1, 2, 3], unmarked=[580, 680, 680]))
    pooled, stratified = analysis.estimates
    assert analysis.recommended is pooled and pooled.estimate == pytest.approx(1940 * 601 / 61)
    assert pooled.se > pooled.textbook.se and stratified.estimate == pytest.approx(1940 * 201 / 21)
    unlike = analysed(weekly(period=[1, 2, 3], recaptured=[10, 20, 40], unmarked=[580, 680, 680]))
    assert unlike.recommended.estimate == pytest.approx(201 * (580 / 11 + 680 / 21 + 680 / 41))


def asked_of(analysis):
    return [one for one in analysis.findings if one.kind == "question"]


def answered(study, parent):
    """The analysis after each choice of the study's one question, by the choice's key."""
    (question,) = asked_of(analysed(study))
    results = {}
    for choice in question.choices:
        folder = sc.save_study(study, parent / choice.key)
        sc.answer(folder, question.id, choice.key)
        results[choice.key] = analysed(sc.load_study(folder))
        assert results[choice.key].recommended.estimate == choice.estimate
    return results


def test_a_day_with_no_row_is_missing_and_asked_about(tmp_path):
    examined = pd.DataFrame({"date": DAYS, "count": CATCH}).drop([17, 18])
    analysis, whole = analysed(dated(examined=examined)), analysed(dated()).recommended
    assert analysis.recommended.estimate == pytest.approx(whole.estimate, rel=0.03)
    missing, zero = map(answered(dated(examined=examined), tmp_path).get, ("accept", "zero"))
    assert missing.recommended.estimate == analysis.recommended.estimate and not missing.questions
    assert zero.recommended.estimate < 0.95 * whole.estimate and not zero.questions


@pytest.mark.parametrize(
    "make",
    [
        lambda trap: dated(trap, examined=pd.DataFrame({"date": DAYS, "count": CATCH * (DAYS[18] != DAYS)})),
        lambda trap: weekly(trap, unmarked=[30, 210, 0, 520, 160, 25]),
    ],
)
def test_a_zero_between_good_catches_is_asked_about(make, tmp_path):
    asked = analysed(make({}))
    stopped, empty = map(answered(make({}), tmp_path).get, ("not-fishing", "accept"))
    assert not stopped.questions and not empty.questions and "doubtful_zero" not in empty.recommended.flags
    assert stopped.recommended.estimate > empty.recommended.estimate == asked.recommended.estimate


def test_an_accepted_zero_does_not_cover_another():
    catch = {"period": range(9, 18), "unmarked": [30, 210, 0, 520, 600, 0, 400, 160, 25]}
    table = pd.DataFrame({"marked": 200, "recaptured": 20} | catch)
    settings = {"trap": {"marks": "catch"}, "trap_periods": {"accept": ["zero catch: 11"]}}
    (question,) = asked_of(analysed(sc.study_from_frames(settings, trap_periods=table)))
    assert [choice.lines[0].value for choice in question.choices] == [[14], ["zero catch: 14"]]


def test_the_settings_that_cover_every_period_still_settle_the_questions():
    assert not analysed(weekly({"true_zeros": True}, unmarked=[30, 210, 0, 520, 160, 25])).questions
    assert not analysed(weekly({"true_trials": True}, recaptured=[20, 22, 0, 19, 20, 17])).questions
    examined = pd.DataFrame({"date": DAYS, "count": CATCH}).drop([17, 18])
    assert not analysed(dated({"unlisted_days": "missing"}, examined=examined)).questions


def test_a_trial_that_met_an_outage_is_left_out_but_its_marks_are_fish():
    recaptures = pd.DataFrame({"date": DAYS[::7].delete(2), "count": 20})
    study = dated({"not_fishing": [DAYS[14].date()], "marks": "upstream"}, recaptures=recaptures)
    counts = counts_of(study)
    assert counts.released.tolist() == [200, 200, 0, 200, 200, 200] and counts.marked.sum() == 1200
    assert counts.fished[2] == pytest.approx(6 / 7)


def test_tags_that_arrive_in_later_weeks_bring_in_travel_time():
    releases = pd.DataFrame({"date": DAYS[:28:7].repeat(50), "tag": range(1000, 1200)})
    found = releases.iloc[::5]
    recaptures = found.assign(date=found["date"] + pd.to_timedelta(np.tile([2, 3, 4, 9, 16], 8), "D"))
    study = dated({"marks": "upstream"}, releases=releases, recaptures=recaptures)
    assert counts_of(study, lagged=True).recaptured[:4].tolist() == [[6, 2, 2]] * 4
    assert "travel sd" in analysed(study).recommended.parameters.index


def test_a_column_that_may_hold_late_recaptures_is_asked_about():
    late = {"next week": [5, 7, 4, 6, 5, 0]}
    assert len(weekly(**late).questions) == 1 and not weekly({"later": ["Next week"]}, **late).questions
    assert not weekly(flow=[900, 1200, 800, 650, 400, 380], length=[61, 64, 70, 77, 83, 90]).questions


def test_the_plain_estimate_does_not_stand_in_where_efficiency_was_barely_measured():
    analysis = analysed(weekly(marked=[900, 0, 0, 0, 0, 20], recaptured=[0, 0, 0, 0, 0, 3]))
    assert all("run_unmeasured" in one.flags for one in analysis.estimates)


def test_a_column_of_effort_is_asked_about_and_its_answer_raises_the_catch():
    (question,) = weekly(**{"Days fished": [7, 7, 2, 2, 7, 7]}).questions
    assert [answer.value for answer in question.answers[:2]] == [{"fished": "Days fished"}, 7]
    study = weekly({"full_effort": 7}, fished=[7, 7, 2, 2, 7, 7])
    assert counts_of(study).fished == pytest.approx([1, 1, 2 / 7, 2 / 7, 1, 1])


def test_week_numbers_may_start_again_at_new_year():
    winter, spring = analysed(weekly(period=[51, 52, 1, 2, 3, 4])), analysed(weekly())
    assert winter.recommended.estimate == spring.recommended.estimate
    assert winter.table("trap_run")["period"].tolist() == ["51", "52", "1", "2", "3", "4"]
    assert winter.table("trap_timing")["median"][2] == pytest.approx(
        spring.table("trap_timing")["median"][2] - 10
    )


def test_a_trial_far_below_the_others_is_asked_about(tmp_path):
    failed = {"recaptured": [20, 22, 0, 19, 20, 17]}
    ignored, sound = map(answered(weekly(**failed), tmp_path).get, ("failed", "accept"))
    assert not ignored.questions and not sound.questions
    assert ignored.recommended.estimate == pytest.approx(16_000, rel=0.1)


def test_a_running_total_is_asked_about():
    assert "running total" in str(*weekly(unmarked=[30, 240, 880, 1400, 1560, 1585]).questions)


def test_a_skipped_period_is_missing():
    study = weekly(period=pd.date_range("2031-05-02", periods=7, freq="7D").delete(2))
    assert np.isnan(counts_of(study).unmarked).tolist() == [False, False, True, False, False, False, False]
    assert any("no row for 2031-05-16" in warning for warning in analysed(study).warnings)


def test_a_saved_simulation_reads_back_the_same(tmp_path):
    season = sc.simulate(
        sc.TrapScenario(weeks=8, marks="upstream", travel_time=0.7, flow_effect=-0.5, down=[4]), 1
    )
    best = analysed(sc.load_study(season.save(tmp_path / "trap"))).recommended
    assert best == analysed(season.study).recommended and best.lower < season.truth["total"] < best.upper


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: weekly(recaptured=[20, 300, 20, 20, 20, 20]), "row 3.*More recaptures than marks"),
        (lambda: weekly(period=[1, 2, 2, 3, 4, 5]), "listed twice"),
        (lambda: weekly(fished=5), "full_effort = VALUE.*such as 7"),
        (lambda: weekly({"covariates": "flow"}, flows=1), "Did you mean"),
        (lambda: weekly({"later": ["next"]}, next=[1, 2, "x", 0, 0, 0]), "row 4.*Not a count"),
        (lambda: weekly({"jump_after": [3]}), "run from 9 to 14"),
        (lambda: weekly({"period_days": 1}), "not for counts by period"),
        (lambda: dated({"travel": "lognormal"}), "when each recapture was released"),
        (
            lambda: sc.with_settings(dated(), mark_recapture={"tag_loss": {"lost": 1, "checked": 9}}),
            "not applied",
        ),
        (lambda: sc.with_settings(weekly(), trap=None), "Where did the marked fish come from"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(sc.InputError, match=message):
        analysed(make())


@pytest.mark.parametrize("form", ["Week {}", "wk{:02}", "2031-W{:02}", "{}th week", "Week {} (spring)"])
def test_a_named_week_is_its_number_in_any_order(form):
    numbers, catch = [10, 12, 13, 14, 8, 9], [640, 520, 160, 25, 30, 210]
    study = weekly(
        {"ignore_trials": [9, form.format(13)]}, period=list(map(form.format, numbers)), unmarked=catch
    )
    counts = counts_of(study)
    assert np.nan_to_num(counts.unmarked, nan=-1).tolist() == [30, 210, 640, -1, 520, 160, 25]
    assert counts.released.tolist() == [200, 0, 200, 0, 200, 0, 200]


@pytest.mark.parametrize(
    "names",
    [
        ["Mar 19", "Mar 26", "Apr 2", "Apr 9", "Apr 16", "Apr 23"],
        ["Day 1-7", "Day 8-14", "Day 15-21", "Day 22-28", "Day 29-35", "Day 36-42"],
        ["Day 7", "Day 14", "Day 21", "Day 28", "Day 35", "Day 42"],
        ["Week 51", "Wk 52", "Week 1", "Week 2", "Week 3", "Week 4"],
    ],
)
def test_names_that_follow_one_another_leave_no_gap(names):
    assert list(counts_of(weekly(period=names)).labels) == names


def test_each_table_says_how_its_periods_make_the_estimate():
    analysis = analysed(weekly({"marks": "upstream"}))
    notes = {table.key: table.note for part in analysis.sections for table in part.tables}
    medians = analysis.table("trap_run")["run"].sum()
    assert f"add up to {medians:,.0f}, and with the 1,200 marks to {medians + 1200:,.0f}" in notes["trap_run"]
    assert f"{analysis.recommended.estimate:,.0f}" in notes["trap_run"]
    assert f"marks to {1585 * 201 / 21 + 1200:,.0f}." in notes["trap_trials"]
