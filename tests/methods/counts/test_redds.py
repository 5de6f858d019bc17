"""Redd counts: closed forms, a known truth, and a study's folder."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import salmon_core as sc

DAYS = pd.date_range("2026-01-05", periods=8, freq="10D")
NEW = [2, 9, 24, 38, 27, 14, 5, 1]
EXACT = {"fish_per_redd": 2, "fish_per_redd_se": 0}
BY_SEX = {"redds_per_female": 1.2, "redds_per_female_se": 0.12, "female_share": 0.4, "female_share_se": 0.02}


def test_the_relative_errors_add():
    result = sc.redd_count(DAYS, NEW, detection=0.75, detection_se=0.06, **BY_SEX, replicates=40_000, seed=1)
    total, cv = 120 / 0.75 / 1.2 / 0.4, math.sqrt(0.25 / 120 + 0.08**2 + 0.1**2 + 0.05**2)
    limits = stats.lognorm.interval(0.95, cv, scale=total)
    assert (result.estimate, result.lower, result.upper) == pytest.approx((total, *limits))
    assert np.quantile(result.draws, [0.025, 0.975]) == pytest.approx(limits, rel=0.01)
    male, female = result.parts
    assert (male.estimate, female.estimate) == pytest.approx((0.6 * total, 0.4 * total))
    assert male.draws + female.draws == pytest.approx(result.draws, rel=0.03)


def test_past_years_give_a_prediction_interval():
    logs = np.log([2.6, 1.9, 2.3, 3.1])
    limits = stats.t.interval(0.95, 3, logs.mean(), logs.std(ddof=1) * math.sqrt(1.25))
    result = sc.redd_count(DAYS, NEW, fish_per_redd=np.exp(logs))
    assert (result.lower, result.upper) == pytest.approx(120 * np.exp(limits))


@pytest.mark.parametrize(("life", "chance"), [(5, 0.3), (10, 0.6), (15, 0.72), (20, 0.84)])
def test_a_redd_gets_a_look_on_each_walk_of_its_life(life, chance):
    new = [0, 9, 24, 38, 27, 14, 0, 0]
    result = sc.redd_count(DAYS, new, detection=0.6, detection_se=0, redd_life=life, redd_life_se=0, **EXACT)
    assert result.redds == pytest.approx(112 / chance)


def test_a_factor_with_no_error_is_never_called_a_95_percent_interval():
    for factors in (
        {"fish_per_redd": 2.2},
        BY_SEX,
        {"female_share": 0.5, "detection": 0.8, "detection_se": 0.1},
    ):
        result = sc.redd_count(DAYS, NEW, **factors)
        assert result.flags == ("assumed_exact",) and "not a 95% interval" in repr(result)
    assert sc.redd_count(DAYS, NEW, detection=0.7, **BY_SEX).flags == ("borrowed_error",)
    assert not sc.redd_count(DAYS, NEW).supported
    assert sc.redd_count(DAYS, [0] * 8, **EXACT).flags == ("no_fish_seen",)


def test_a_season_cut_short_reaches_higher():
    falling, rising = (sc.redd_count(DAYS[:n], NEW[:n], **EXACT) for n in (5, 4))
    assert falling.flags == rising.flags == ("still_spawning",)
    assert falling.estimate == 200 < 2 * sum(NEW) < falling.upper < rising.upper == math.inf
    assert sc.redd_count(DAYS[:4], NEW[:4], **EXACT, finished=True).flags == ()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"new_redds": [None] * 8}, "no count"),
        ({"new_redds": [-1] * 8}, "negative"),
        ({"detection": 75}, "at most 1"),
        ({"detection_se": 0.1}, "needs `detection`"),
        ({"female_share": 0.5}, "not both"),
        ({"fish_per_redd": [2, 3]}, "leave out"),
        ({"flagged": NEW}, "together"),
        ({"flagged": [1] * 8, "refound": NEW}, "no more than"),
        ({"reaches": ["a"]}, "each of the 8"),
    ],
)
def test_bad_input_says_what_to_change(change, message):
    with pytest.raises(sc.InputError, match=message):
        sc.redd_count(**{"days": DAYS, "new_redds": NEW} | EXACT | change)


def analysed(settings, redds):
    analysis = sc.analyze(sc.study_from_frames({"redd_count": settings}, redds=redds), replicates=200)
    json.dumps(analysis.to_dict(), allow_nan=False)
    return analysis


def test_reaches_are_added_and_flags_measure_detection():
    lower = pd.DataFrame({"date": DAYS, "reach": "lower", "new_redds": NEW, "flagged": 10, "refound": 8})
    upper = lower.assign(reach="upper", new_redds=[0, 5, None, 20, 5, 0, 0, 0])
    analysis = analysed(BY_SEX, pd.concat([lower, upper], ignore_index=True))
    assert analysis.recommended.estimate == pytest.approx(150 / 0.8 / 1.2 / 0.4)
    assert analysis.recommended.lower < 150 / 1.2 / 0.4 and analysis.estimate("redds", "female").supported
    assert "150 new redds" in analysis.chart("redds").to_dict()["description"]


def test_running_totals_are_questioned():
    totals = pd.DataFrame({"date": DAYS, "new_redds": np.cumsum(NEW)})
    assert "running total" in analysed(EXACT, totals).questions[0]


def test_simulated_redds_are_covered():
    row = sc.evaluate(
        sc.ReddScenario(), lambda study, seed: sc.analyze(study, 20, seed).recommended, studies=40
    )
    assert row["coverage"][0] >= 0.85 and abs(row["bias"][0]) < 0.08
