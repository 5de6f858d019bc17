"""What is asked of a column that nothing reads."""

import pandas as pd
import pytest

import salmon_core as sc
from tests.field.test_joins import doubts, study


@pytest.mark.parametrize("key", ["covered", "efficiency"])
@pytest.mark.parametrize("whole", [1, 100])
def test_the_effort_of_a_walk_may_be_read_as_a_share(tmp_path, key, whole):
    walks = {"date": pd.date_range("2025-09-01", periods=5, freq="7D"), "live": [0, 100, 150, 100, 0]}
    counts = pd.DataFrame(walks | {"Coverage": [whole, whole, whole / 2, whole, whole]}).to_csv(index=False)
    (doubt,) = doubts(study(tmp_path, "[auc]\nresidence_days = 10\n", counts=counts))
    sc.answer(tmp_path, doubt.id, key)
    assert sc.analyze(sc.load_study(tmp_path), 20, 1).recommended.estimate == pytest.approx(7 * 500 / 10)


@pytest.mark.parametrize(("fish", "is_asked"), [(200, False), (1, True)])
def test_the_name_of_a_batch_is_no_tag(fish, is_asked):
    days, names = pd.date_range("2025-04-01", periods=3, freq="7D"), ["T101", "T102", "T103"]
    read = sc.study_from_frames(
        releases=pd.DataFrame({"date": days, "count": fish, "trial": names}),
        recaptures=pd.DataFrame({"date": days, "count": 1, "trial": names}),
        examined=pd.DataFrame({"date": days, "count": [310, 520, 140]}),
    )
    assert ("second_tag" in [one.code for one in read.findings]) == is_asked


@pytest.mark.parametrize("yes", ["yes", "x", "oui"])
def test_any_word_for_a_lost_tag_shows_a_marked_fish(yes):
    tags = [str(tag) for tag in range(4001, 4021)]
    examined = {"tag": tags[:6] + [""] * 21, "lost_tag": [""] * 6 + [yes] + [""] * 20}
    read = sc.study_from_frames(
        releases=pd.DataFrame({"date": "2025-09-01", "tag": tags}),
        examined=pd.DataFrame({"date": "2025-09-20", "punch": ["LOP"] * 7 + [""] * 20} | examined),
    )
    assert "second_mark" not in [one.code for one in read.findings]
