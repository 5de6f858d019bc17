"""The fish seen to pass a weir are a floor under other estimates of the same run."""

import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.analysis.seen import fish_seen
from tests.field.planted import FENCE, FISH, NETS, RUN, TOWER


def petersen(recaptured, settings=None):
    study = sc.study_from_frames(
        settings,
        fence=FENCE,
        releases=pd.DataFrame({"count": [100]}),
        examined=pd.DataFrame({"count": [200], "marked": [recaptured]}),
    )
    return sc.analyze(study, 500).estimate("chapman")


def test_a_lower_limit_is_raised_to_the_count():
    estimate = petersen(22)
    assert estimate.lower == FISH < estimate.estimate and estimate.supported


def test_an_estimate_below_the_count_is_not_supported():
    assert "below_seen" in petersen(30).flags


def test_a_tributary_is_no_floor():
    estimate = petersen(30, {"fence_count": {"whole_stream": False}})
    assert estimate.supported and estimate.lower < estimate.estimate < FISH


@pytest.mark.parametrize(
    ("options", "tables", "floor"),
    [
        ({}, {"fence": FENCE.drop(5)}, FISH - 260),
        ({}, {"fence": FENCE.replace(260, 260.4)}, FISH - 260),
        ({}, {"fence": FENCE.assign(downstream=RUN // 10)}, FISH - (RUN // 10).sum()),
        ({}, {"fence": TOWER}, 24 * FISH),
        ({"expanded": True}, {"fence": TOWER.assign(count=3 * TOWER["count"])}, 24 * FISH),
        ({"species": "Chum"}, {"fence": FENCE, "test_fishing": NETS}, 0),
    ],
)
def test_only_fish_that_were_seen_make_the_floor(options, tables, floor):
    study = sc.study_from_frames({"fence_count": options}, **tables)
    assert fish_seen(study).handled == pytest.approx(floor)
