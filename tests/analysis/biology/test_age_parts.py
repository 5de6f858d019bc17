"""Age kept as winters in fresh water and winters at sea."""

import pandas as pd
import pytest

import salmon_core as sc
from tests.field.habits import written
from tests.field.planted import FENCE, FISH

SCALES = pd.DataFrame({"fresh": [1, 1, 2, 1], "salt": [3, 4, 3, 3], "count": [30, 10, 20, 40]})


def asked(study):
    return [one for one in study.findings if one.code == "age_in_parts"]


@pytest.mark.parametrize(
    ("fresh", "salt", "read", "key"),
    [
        ("FW age", "SW age", "SW age", "freshwater"),
        ("Elv", "Hav", "Elv", "ocean"),
        ("Freshwater age", "Ocean age", "Ocean age", "freshwater"),
    ],
)
def test_the_answer_gives_the_brood_years(tmp_path, fresh, salt, read, key):
    samples = SCALES.rename(columns={"fresh": fresh, "salt": salt})
    folder = written(tmp_path, {"samples": {"columns": {"age": read}}}, {"fence": FENCE, "samples": samples})
    (question,) = asked(sc.load_study(folder))
    sc.answer(folder, question.id, key)
    study = sc.load_study(folder)
    ages = sc.analyze(study, 20).table("age_composition").set_index("age")
    assert not study.questions
    assert ages["brood year"].to_dict() == {"1.3": 2020, "1.4": 2019, "2.3": 2019}
    assert ages["spawners"]["1.3"] == pytest.approx(0.7 * FISH)


def test_a_total_age_beside_a_code_is_not_asked_about():
    samples = pd.DataFrame({"age": [3, 4, 4, 5, 2], "Age error": [1, 1, 2, 3, 1], "Colour": [1, 2, 3, 1, 1]})
    assert not asked(sc.study_from_frames(fence=FENCE, samples=samples))


def test_a_whole_age_comes_before_its_parts():
    samples = pd.DataFrame({"age": ["5_2", "", ""], "freshwater_age": [1, 0, None], "ocean_age": [2, 3, 2]})
    study = sc.study_from_frames(samples=samples)
    assert [one.place.rows for one in study.findings if one.code == "age_from_parts"] == [(3,)]
    assert study.tables["samples"]["age"].fillna("").tolist() == ["5_2", "0.3", ""]
