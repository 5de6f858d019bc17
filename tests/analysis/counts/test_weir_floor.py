"""The fish seen to pass a weir check other estimates, and are a floor only under those of the same fish."""

import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.analysis.counts.weir import weir_count
from tests.field.planted import FENCE, FISH, NETS, RUN, TOWER, stacked


def analysis(recaptured, settings=None, marked_on="2025-09-05"):
    study = sc.study_from_frames(
        settings,
        fence=FENCE,
        releases=pd.DataFrame({"date": [marked_on], "count": [100]}),
        examined=pd.DataFrame({"date": ["2025-10-20"], "count": [200], "marked": [recaptured]}),
    )
    return sc.analyze(study, 500)


def test_a_lower_limit_is_raised_to_the_count_and_says_so():
    estimate = analysis(22).estimate("chapman")
    assert estimate.lower == FISH < estimate.estimate and estimate.flags == ("raised_to_weir_count",)


@pytest.mark.parametrize(
    "otherwise",
    [
        {"marked_on": "2025-10-01"},
        {"settings": {"accounting": {"sacrificed": {"male": 50}}}},
        {"settings": {"fence_count": {"whole_stream": False}}},
    ],
)
def test_other_fish_are_no_floor(otherwise):
    estimate = analysis(22, **otherwise).estimate("chapman")
    assert estimate.lower < FISH and not estimate.flags


@pytest.mark.parametrize(
    ("day", "flag"), [("2025-09-05", "below_weir_count"), ("2025-10-01", "fewer_than_passed")]
)
def test_an_estimate_below_the_count_is_doubted_and_can_be_recommended(day, flag):
    best = analysis(30, {"recommend": "chapman"}, day).recommended
    assert best.supported and best.lower < best.estimate < FISH
    assert [one.code for one in best.findings if one.kind == "doubt"] == [flag]


@pytest.mark.parametrize(
    ("options", "tables", "floor"),
    [
        ({}, {"fence": FENCE.drop(5)}, FISH - 260),
        ({}, {"fence": FENCE.replace(260, 260.4)}, FISH - 260),
        ({}, {"fence": FENCE.assign(downstream=RUN // 10)}, FISH - (RUN // 10).sum()),
        ({}, {"fence": stacked(FENCE.assign(sex="F"), FENCE.assign(sex="jack"))}, FISH),
        ({}, {"fence": FENCE.assign(infilled="yes")}, 0),
        ({}, {"fence": TOWER}, 24 * FISH),
        ({"expanded": True}, {"fence": TOWER.assign(count=3 * TOWER["count"])}, 24 * FISH),
        ({"species": "Chum"}, {"fence": FENCE, "test_fishing": NETS}, 0),
    ],
)
def test_only_fish_that_were_seen_make_the_floor(options, tables, floor):
    study = sc.study_from_frames({"fence_count": options}, **tables)
    assert weir_count(study).passed == pytest.approx(floor)
