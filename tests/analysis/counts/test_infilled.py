"""Days that the agency filled are neither exact nor a minimum."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.analysis.counts.fence import all_fish
from salmon_core.analysis.counts.weir import weir_count
from salmon_core.analysis.section import Run
from tests.field.planted import SLOW, dates, stacked

WEIR = pd.DataFrame({"date": dates(21), "count": SLOW})
GUESSED = WEIR.index.isin([9, 10, 11])
LISTED = {"fence_count": {"infilled_days": [date(2025, 9, day) for day in (10, 11, 12)]}}


def total(study):
    assert not study.questions
    return all_fish(study, Run(seed=1, replicates=20))


@pytest.mark.parametrize(
    ("settings", "fence"), [({}, WEIR.assign(infilled=np.where(GUESSED, "x", ""))), (LISTED, WEIR)]
)
def test_filled_days_have_an_error_and_are_no_floor(settings, fence):
    study = sc.study_from_frames(settings, fence=fence)
    estimate = total(study)
    assert estimate.counted == weir_count(study).passed == SLOW.sum() - 460
    assert estimate.counted < estimate.lower < SLOW.sum() < estimate.upper
    assert estimate.flags == ("days_filled",)


def test_a_ladder_that_was_counted_that_day_is_kept():
    side = WEIR.assign(ladder="side", count=SLOW + 0.5 * GUESSED)
    estimate = total(sc.study_from_frames(LISTED, fence=stacked(WEIR.assign(ladder="main"), side)))
    assert estimate.counted == 2 * SLOW.sum() - 460


def test_a_new_fraction_is_asked_about_again():
    (question,) = sc.study_from_frames(LISTED, fence=WEIR.replace(25, 25.5)).questions
    assert question.rows == (6, 18)


def test_the_interval_holds_the_truth():
    rng, held = np.random.default_rng(1), []
    for _ in range(30):
        passed = rng.poisson(SLOW * rng.lognormal(0, 0.3, 21))
        line = np.interp(WEIR.index, WEIR.index[~GUESSED], passed[~GUESSED])
        study = sc.study_from_frames(fence=WEIR.assign(count=line, infilled=GUESSED))
        estimate = all_fish(study, Run(seed=1, replicates=20))
        held.append(estimate.lower <= passed.sum() <= estimate.upper)
    assert np.mean(held) >= 0.9


@pytest.mark.parametrize("filled", [True, SLOW > 0])
def test_a_season_that_is_mostly_filled_keeps_its_number_under_a_question(filled):
    study = sc.study_from_frames(fence=WEIR.assign(infilled=filled))
    assert [one.code for one in study.findings if one.kind == "question"] == ["mostly_infilled"]
    assert sc.analyze(study, 20).recommended.estimate == SLOW.sum()
