"""Lost tags in a column of their own, and a second crew that also tags."""

import pandas as pd
import pytest

import salmon_core as sc
from tests.field.habits import doubts, written
from tests.field.planted import FOUND, RETAGGED, TAGGED, chapman


def total(study):
    assert not study.questions
    return sc.analyze(study, 20).estimate("chapman").estimate


@pytest.mark.parametrize(
    ("yes", "no"),
    [("x", ""), ("X", "-"), ("T", "F"), ("Oui", "non"), (1.0, 0.0), (True, False), ("Lost", "")],
)
def test_lost_tags_are_read_like_any_yes(yes, no):
    study = sc.study_from_frames(releases=TAGGED, examined=FOUND.assign(lost_tag=[no] * 256 + [yes] * 4))
    assert total(study) == pytest.approx(chapman(150, 260, 34))


@pytest.mark.parametrize("no", ["no", "0", ""])
def test_new_tags_are_no_recaptures(no):
    study = sc.study_from_frames(releases=TAGGED, examined=RETAGGED.replace({"marked": {"no": no}}))
    assert total(study) == pytest.approx(chapman(150, 260, 30))


def test_a_new_tag_seen_again_is_one_unmarked_fish():
    examined = pd.concat([RETAGGED, RETAGGED[-20:].assign(marked="yes")], ignore_index=True)
    study = sc.study_from_frames(releases=TAGGED, examined=examined)
    assert total(study) == pytest.approx(chapman(150, 260, 30))


def test_the_refusal_offers_the_column(tmp_path):
    examined = RETAGGED.rename(columns={"marked": "Vu"})
    folder = written(tmp_path, {}, {"releases": TAGGED, "examined": examined})
    error = next(one for one in doubts(folder) if one.code == "tag_not_released")
    sc.answer(folder, error.id, "marked=Vu")
    assert total(sc.load_study(folder)) == pytest.approx(chapman(150, 260, 30))


@pytest.mark.parametrize(("strays", "ours_marked"), [(2, 1), (6, 0)])
def test_misread_tags_are_not_passed_off_as_new(strays, ours_marked):
    tags = [*TAGGED["tag"][:80], *(f"Z9{number}" for number in range(strays))]
    examined = pd.DataFrame({"tag": tags + [""] * 100, "marked": [ours_marked] * 80 + [0] * (strays + 100)})
    codes = [one.code for one in sc.study_from_frames(releases=TAGGED, examined=examined).findings]
    assert "tag_not_released" in codes and "new_tags" not in codes
