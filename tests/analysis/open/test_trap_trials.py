"""Recaptures go to their own release, and only sound trials measure a trap's efficiency."""

import pandas as pd
import pytest

import salmon_core as sc
from tests.analysis.open.test_trap_studies import CATCH, DAYS, analysed, asked_of, counts_of, dated

RELEASES = pd.DataFrame({"date": DAYS[::7] - pd.Timedelta(days=1), "count": 200})
FOUND = pd.DataFrame({"date": DAYS[::7], "count": 20})
IDS = [11, 12, 13, 14, 15, 16]
RIGHT = (CATCH.sum() - 120) * 10  # The trap catches a tenth.


def after(study, folder, *choices):
    """The plain estimate after each code and key of `choices`, which must leave no question."""
    folder = sc.save_study(study, folder)
    for code, key in choices:
        (question,) = (one for one in asked_of(analysed(sc.load_study(folder))) if one.code == code)
        sc.answer(folder, question.id, key)
    analysis = analysed(sc.load_study(folder))
    assert not analysis.questions
    return analysis.estimate("carlson").estimate


def recaptured(study):
    return counts_of(study).recaptured[:, 0].tolist()


def test_late_marks_discard_no_trial_and_are_asked_about(tmp_path):
    found = pd.concat([FOUND[:3], pd.DataFrame({"date": DAYS[[38]], "count": 10})])
    study = dated({"not_fishing": [DAYS[22].date()]}, releases=RELEASES[:3], recaptures=found)
    assert recaptured(study) == [20, 20, 30, 0, 0, 0]
    other = after(study, tmp_path / "other", ("trap_marks_late", "other"))
    assert other == after(study, tmp_path / "length", ("trap_marks_late", "length=7"))
    assert other == pytest.approx(RIGHT, rel=0.05)
    assert after(study, tmp_path / "accept", ("trap_marks_late", "accept")) < 0.85 * other


def test_trials_that_all_met_an_outage_are_used_with_a_doubt():
    found = pd.concat([FOUND.assign(count=10), FOUND.assign(count=10, date=DAYS[2::7])])
    study = dated({"not_fishing": list(DAYS[1::7].date)}, recaptures=found)
    assert recaptured(study) == [20] * 6
    assert "trap_trials_all_cut" in {one.code for one in analysed(study).findings if one.kind == "doubt"}


def test_that_doubt_stands_where_travel_time_is_asked_for_but_not_used():
    found = pd.concat([FOUND.assign(count=10), FOUND.assign(count=10, date=DAYS[2::7])])
    study = dated(
        {"not_fishing": list(DAYS[1::7].date), "travel": "nonparametric", "period_days": 21},
        recaptures=found.assign(released=RELEASES["date"]),
    )
    assert "trap_trials_all_cut" in {one.code for one in analysed(study).findings if one.kind == "doubt"}


@pytest.mark.parametrize("heading", ["Trial", "Lot", "released"])
def test_an_id_keeps_the_recaptures_of_an_unlisted_release_from_another(heading, tmp_path):
    study = dated(releases=RELEASES.assign(Trial=IDS).drop(2), recaptures=FOUND.assign(**{heading: IDS}))
    tie = ("trap_trial_id_unread", "trial")
    tied = after(study, tmp_path / "tied", tie, ("trap_release_unlisted", "accept"))
    assert tied == pytest.approx(RIGHT, rel=0.05)
    by_date = after(study, tmp_path / "no", ("trap_trial_id_unread", "ignore"), ("trap_marks_late", "accept"))
    assert by_date < 0.95 * tied
    assert by_date == after(
        study, tmp_path / "last", tie, ("trap_release_unlisted", "last"), ("trap_marks_late", "accept")
    )


def test_an_id_that_agrees_with_the_dates_is_not_asked_about():
    assert not analysed(
        dated(releases=RELEASES.assign(Trial=IDS), recaptures=FOUND.assign(Lot=IDS))
    ).questions


def test_a_date_of_release_that_is_not_listed_is_no_other_release():
    study = dated(releases=RELEASES.drop(2), recaptures=FOUND.assign(released=RELEASES["date"]))
    assert recaptured(study) == [20, 20, 0, 20, 20, 20]
    assert [one.code for one in asked_of(analysed(study))] == ["trap_release_unlisted"]


def test_a_colour_used_again_is_its_last_release_in_any_spelling_and_order():
    releases = RELEASES.assign(Colour=["Red 1", "Blue 1"] * 3)[::-1]
    straggler = pd.DataFrame({"date": DAYS[[22]], "count": 3, "Colour": "RED 01"})
    found = pd.concat([straggler, FOUND.assign(Colour=["red1", "blue 1"] * 3)])
    assert recaptured(dated({"trial": "Colour"}, releases=releases, recaptures=found)) == [
        20,
        20,
        23,
        20,
        20,
        20,
    ]


def test_a_column_gives_each_trial_its_length():
    found = pd.concat([FOUND, FOUND.assign(date=DAYS[2::7], count=2)])
    study = dated(
        {"trial_days": "Days"}, releases=RELEASES.assign(Days=[2, 3, None, 1, 7, 2]), recaptures=found
    )
    assert recaptured(study) == [20, 22, 22, 20, 22, 20]


@pytest.mark.parametrize(
    ("sound", "spoiled"), [("Yes", "No"), (0, 1), (None, "log in the cone"), ("ok", None)]
)
def test_a_column_that_singles_out_a_poor_trial_is_asked_about(sound, spoiled, tmp_path):
    extra = pd.DataFrame({"date": DAYS[[14]], "count": 500, "Q": [spoiled]})
    study = dated(releases=pd.concat([RELEASES.assign(Q=sound), extra]))
    for key in ("spoiled", "never"):
        assert after(study, tmp_path / key, ("trap_spoiled_unread", key)) == pytest.approx(RIGHT, rel=0.05)
    kept = sc.save_study(study, tmp_path / "kept")
    (question,) = (one for one in asked_of(analysed(study)) if one.code == "trap_spoiled_unread")
    sc.answer(kept, question.id, "ignore")
    analysis = analysed(sc.load_study(kept))
    assert question.id not in {one.id for one in analysis.findings}
    assert analysis.estimate("carlson").estimate > 1.4 * RIGHT


def test_a_flag_that_makes_no_difference_is_not_asked_about():
    assert not analysed(dated(releases=RELEASES.assign(Night=["Y", "N"] * 3))).questions


def test_a_spoiled_trial_takes_its_neighbour_with_it_unless_ids_tell_them_apart():
    extra = pd.DataFrame({"date": RELEASES["date"][[2]], "count": 500, "Trial": 99, "Use": "no"})
    tables = {
        "releases": pd.concat([RELEASES.assign(Trial=IDS, Use="yes"), extra]),
        "recaptures": pd.concat([FOUND.assign(Trial=IDS), FOUND[2:3].assign(Trial=99, count=4)]),
    }
    trap = {"marks": "upstream", "spoiled": {"column": "Use", "values": "No"}}
    assert recaptured(dated(trap, **tables)) == [20, 20, 0, 20, 20, 20]
    counts = counts_of(dated(trap | {"trial": "Trial"}, **tables))
    assert counts.recaptured[:, 0].tolist() == [20] * 6 and counts.released.tolist() == [200] * 6
    assert counts.marked.sum() == 1700


def test_a_season_with_no_recaptures_is_not_supported():
    study = dated(
        {"trial": "Trial"}, releases=RELEASES.assign(Trial=IDS), recaptures=FOUND.assign(Trial=1, count=0)
    )
    assert not analysed(study).estimate("carlson").supported


@pytest.mark.parametrize(
    ("trap", "message"),
    [
        ({"trial": "Trail"}, "Did you mean"),
        ({"trial": "Trial"}, "recaptures.*no such column"),
        ({"trial_days": "Use"}, "Not a number of days"),
        ({"trial_days": -1}, "trial_days"),
        ({"spoiled": {"column": "Void", "values": "x"}}, "no such column"),
    ],
)
def test_refusals(trap, message):
    with pytest.raises(sc.InputError, match=message):
        dated(trap, releases=RELEASES.assign(Trial=IDS, Use="yes"))
