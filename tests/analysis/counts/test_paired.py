"""An index, with a full count beside some of its rows."""

import numpy as np
import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.methods.counts.paired import expanded_index, paired_ratio
from tests.field.habits import answer_first, written
from tests.field.planted import SLOW, dates, stacked

CAMERA = pd.DataFrame(
    {"date": dates(21), "count": SLOW, "paired_count": np.where(np.arange(21) % 3 == 2, 8 * SLOW, np.nan)}
)


@pytest.mark.parametrize("cell", ["-1", "tape jammed"])
def test_an_odd_cell_does_not_hide_the_full_count(cell):
    camera = CAMERA.rename(columns={"paired_count": "Qz"}).astype({"Qz": object})
    camera.loc[[0, 1], "Qz"] = cell
    assert "full_count_unread" in [one.code for one in sc.study_from_frames(fence=camera).findings]


def test_the_gaps_of_the_index_are_carried_too():
    analysis = sc.analyze(sc.study_from_frames(fence=CAMERA.drop([9, 10])), 200)
    total = analysis.recommended
    assert total.lower < 8 * SLOW.sum() < total.upper and total.counted == SLOW.sum() - 310
    assert set(total.variance_shares) == {"days filled", "ratio to the full count"}
    assert analysis.table("fence_days")["filled"].sum() == pytest.approx(total.estimate, rel=0.01)


@pytest.mark.parametrize(
    ("fence", "code"),
    [
        (CAMERA.assign(paired_count=CAMERA["paired_count"][:6]), "too_few_pairs"),
        (CAMERA.assign(paired_count=SLOW // 4), "full_count_doubted"),
        (
            stacked(CAMERA.assign(ladder="east"), CAMERA.assign(ladder="west", paired_count=np.nan)),
            "full_count_doubted",
        ),
    ],
)
def test_a_doubtful_full_count_is_asked_about_and_can_be_left_out(tmp_path, fence, code):
    folder = written(tmp_path, {}, {"fence": fence})
    assert "open_question" in sc.analyze(sc.load_study(folder), 20).recommended.flags
    assert answer_first(folder, "ignore").code == code
    assert sc.analyze(sc.load_study(folder), 20).recommended.estimate == fence["count"].sum()


def test_the_interval_holds_the_truth_when_the_view_changes_by_day():
    rng, held = np.random.default_rng(1), []
    for _ in range(200):
        passed = rng.poisson(3 * SLOW)
        index = rng.binomial(passed, rng.beta(8, 56, 21)).astype(float)
        pairs = paired_ratio(index[2::3], passed[2::3].astype(float))
        total = expanded_index(sc.fence_count(index, tails="none"), pairs, 0, 1)
        held.append(total.lower <= passed.sum() <= total.upper)
    assert np.mean(held) >= 0.92
