"""Each survey's own observer efficiency and share covered."""

import numpy as np
import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.analysis.counts.auc import section
from salmon_core.analysis.section import Run
from tests.field.habits import written as folder_of
from tests.field.planted import dates

PRESENT = np.array([0, 100, 400, 800, 400, 50, 0])
SEEN = np.array([0.9, 0.9, 0.8, 0.5, 0.6, 0.9, 0.9])
WALKS = pd.DataFrame({"date": dates(7, 7), "live": PRESENT * SEEN})
FISH = 7 * 1750 / 14


def curve(counts, **options):
    study = sc.study_from_frames({"auc": {"residence_days": 14, "residence_se": 0, **options}}, counts=counts)
    assert not study.questions
    return section(study, Run(seed=1, replicates=20), {}).estimates[0]


@pytest.mark.parametrize("column", ["observer_efficiency", "share_covered"])
@pytest.mark.parametrize("written", ["{:g}", "{:.0%}", None])
def test_a_share_is_read_however_it_is_written(column, written):
    cells = [written.format(one) for one in SEEN] if written else (100 * SEEN).round()
    assert curve(WALKS.assign(**{column: cells})).estimate == pytest.approx(FISH)


def test_one_efficiency_throughout_is_the_same_as_the_setting():
    once = curve(WALKS, observer_efficiency=0.7, observer_efficiency_se=0.1)
    for each in (
        curve(WALKS.assign(observer_efficiency=0.7, observer_efficiency_se=0.1)),
        curve(WALKS.assign(observer_efficiency="70%", observer_efficiency_se="10%")),
        curve(WALKS.assign(observer_efficiency=0.7), observer_efficiency_se=0.1),
    ):
        assert (each.estimate, each.lower, each.upper) == pytest.approx(
            (once.estimate, once.lower, once.upper)
        )


def test_the_setting_fills_blanks_and_is_not_applied_twice():
    counts = WALKS.assign(observer_efficiency=np.where(SEEN == 0.9, np.nan, SEEN))
    estimate = curve(counts, observer_efficiency=0.9)
    assert estimate.estimate == pytest.approx(FISH) and "borrowed_error" in estimate.flags


def test_each_reach_has_its_own_share():
    upper = WALKS.assign(reach="Upper", observer_efficiency=SEEN)
    lower = WALKS.assign(reach="Lower", live=PRESENT / 2, observer_efficiency=1.0, share_covered=0.5)
    assert curve(pd.concat([upper, lower], ignore_index=True)).estimate == pytest.approx(2 * FISH)


def test_a_survey_that_could_see_nothing_is_not_a_zero():
    muddy = pd.DataFrame({"date": ["2025-09-04"], "live": 0, "observer_efficiency": 0.0})
    counts = pd.concat([WALKS.assign(observer_efficiency=SEEN), muddy]).sort_values("date", ignore_index=True)
    assert curve(counts).estimate == pytest.approx(FISH)


def test_a_column_of_words_under_our_heading_does_not_close_the_study():
    study = sc.study_from_frames(counts=WALKS.assign(observer_efficiency="good"))
    assert [one.code for one in study.findings if one.kind == "question"] == ["unread_cell"]


def test_an_error_needs_its_efficiency():
    with pytest.raises(sc.InputError, match="needs `observer_efficiency`"):
        curve(WALKS, observer_efficiency_se=0.1)


def test_the_interval_holds_the_truth_when_both_shares_are_wrong():
    rng, held = np.random.default_rng(1), []
    for _ in range(60):
        seen, density = SEEN * rng.lognormal(0, 0.2), rng.lognormal(-0.1, 0.45)
        live = rng.poisson(PRESENT * seen * 0.6 / (0.6 + 0.4 * density))
        counts = WALKS.assign(
            live=live, observer_efficiency=SEEN, observer_efficiency_se=0.2 * SEEN, share_covered=0.6
        )
        estimate = curve(counts, count_cv=0.05)
        held.append(estimate.lower <= FISH <= estimate.upper)
    assert np.mean(held) >= 0.9
    assert (
        estimate.variance_shares["water not covered"] > 0.3 < estimate.variance_shares["observer efficiency"]
    )


@pytest.mark.parametrize(
    "column",
    [{"observer_efficiency": [1, 2, 3, 4, 3, 2, 1]}, {"share_covered": [3.2, 3.2, 0.8, 3.2, 3.2, 3.2, 3.2]}],
)
def test_ratings_and_distances_are_asked_about_and_not_used(column):
    study = sc.study_from_frames({"auc": {"residence_days": 14}}, counts=WALKS.assign(**column))
    assert [one.code for one in study.findings if one.kind == "question"] == ["impossible_share"]
    assert sc.analyze(study, 20).recommended.estimate == pytest.approx(7 * WALKS["live"].sum() / 14)


def test_a_share_and_its_assumed_error_are_stated_and_it_can_be_left_out(tmp_path):
    folder = folder_of(tmp_path, {"auc": {"residence_days": 14}}, {"counts": WALKS.assign(share_covered=0.5)})
    said = {one.code: one for one in sc.analyze(sc.load_study(folder), 20).findings}
    assert "coverage_error_assumed" in said
    sc.answer(folder, said["share_applied"].id, "ignore")
    assert sc.analyze(sc.load_study(folder), 20).recommended.estimate == pytest.approx(
        WALKS["live"].sum() / 2
    )


def test_errors_may_mix_shares_and_per_cents():
    counts = WALKS.assign(observer_efficiency=0.7)
    mixed = curve(counts.assign(observer_efficiency_se=["10%", *["0.1"] * 6]))
    assert mixed.upper == pytest.approx(curve(counts.assign(observer_efficiency_se=0.1)).upper)


@pytest.mark.parametrize("share", [0.05, "0.05", "5%", "5,0 %"])
def test_a_small_share_is_no_rating(share):
    assert curve(WALKS.assign(share_covered=share)).estimate == pytest.approx(20 * WALKS["live"].sum() / 2)
