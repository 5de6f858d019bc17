"""A table with a row for each fish or redd is counted by a setting."""

import pandas as pd
import pytest

import salmon_core as sc
from tests.field.test_joins import doubts, study

FACTOR = "[redd_count]\nfish_per_redd = 2\nfish_per_redd_se = 0.3\nfinished = true\n"
REDDS = """date,reach,redd
2025-10-09,Upper,w1
2025-10-01,Upper,W1
2025-10-01,Lower,W1
2025-10-09,Upper,W2
2025-10-09,Lower,W3
2025-10-17,Upper,
2025-10-17,Lower,none
"""
FISH = [0, 2, 1, 3, 0, 0] * 4  # In each hour of the five days with fish: 24 a day.
SONAR = "date,hour,length\n" + "".join(
    f"2025-07-0{day},{hour}:00,{length}\n"
    for day in range(1, 10)
    for hour, fish in enumerate(FISH)
    for length in [500 + 31 * day + 7 * hour + n for n in range(fish) if 2 < day < 8] or [""]
)


def total(folder):
    return sc.analyze(sc.load_study(folder), 20, 1).recommended.estimate


def test_a_named_redd_counts_once_on_its_first_day(tmp_path):
    folder = study(tmp_path / "a", FACTOR, redds=REDDS)
    (error,) = doubts(folder)
    sc.answer(folder, error.id, "named=redd")
    read = sc.load_study(folder)
    assert read.tables["redds"]["new_redds"].tolist() == [0, 1, 1, 1, 1, 0, 0] and not doubts(folder)
    assert total(folder) == total(sc.save_study(read, tmp_path / "b")) == 8


@pytest.mark.parametrize("keys", [["filled=length"], ["rows", "none"]])
def test_an_empty_hour_is_no_fish(tmp_path, keys):
    study(tmp_path, "", fence=SONAR)
    for key in keys:
        sc.answer(tmp_path, doubts(tmp_path)[0].id, key)
    hourly = sc.load_study(tmp_path).tables["fence"].groupby(["date", "hour"])["count"].sum()
    assert hourly.tolist() == [0] * 48 + FISH * 5 + [0] * 48 and not doubts(tmp_path)
    tallied = sc.study_from_frames(fence=hourly.reset_index())
    assert total(tmp_path) == sc.analyze(tallied, 20, 1).recommended.estimate


def test_a_name_may_be_used_again_in_another_season(tmp_path):
    redds = REDDS + REDDS.partition("\n")[2].replace("2025", "2024")
    study(tmp_path, f'each = ["year"]\n{FACTOR}[redds]\nnamed_by = "redd"\n', redds=redds)
    assert sc.analyze_each(tmp_path, replicates=20).to_frame()["estimate"].tolist() == [8, 8]


@pytest.mark.parametrize(
    ("section", "columns"), [({"count_rows": True}, {"count": 5}), ({"named_by": "fish"}, {})]
)
def test_a_setting_that_does_not_fit_the_table_is_an_error(section, columns):
    with pytest.raises(sc.InputError, match=r"gives the count|not a column"):
        sc.study_from_frames({"fence": section}, fence=pd.DataFrame({"date": ["2025-07-01"], **columns}))


def test_live_counts_are_not_made_from_rows_which_would_be_averaged():
    with pytest.raises(sc.InputError, match="cannot be counted"):
        sc.study_from_frames(
            {"counts": {"count_rows": True}}, counts=pd.DataFrame({"date": ["2025-07-01"] * 2})
        )


@pytest.mark.parametrize(
    ("cells", "counts"),
    [(["M", "F", ""], [1, 1, 0]), (["T", "F", "T"], [1, 0, 1]), (["unmarked", "marked", "none"], [1, 1, 0])],
)
def test_a_female_or_an_unmarked_fish_is_a_fish(cells, counts):
    fence = pd.DataFrame({"date": pd.date_range("2025-07-01", periods=3), "seen": cells})
    read = sc.study_from_frames({"fence": {"count_rows": "seen"}}, fence=fence)
    assert read.tables["fence"]["count"].tolist() == counts


def test_a_fish_that_was_not_measured_is_not_lost_in_silence(tmp_path):
    fence = "date,length\n2025-07-01,610\n2025-07-01,\n2025-07-02,580\n"
    (doubt,) = doubts(study(tmp_path, '[fence]\ncount_rows = "length"\n', fence=fence))
    assert (doubt.code, doubt.place.rows) == ("uncounted_rows", (3,))
    sc.answer(tmp_path, doubt.id, "rows")
    assert sc.load_study(tmp_path).tables["fence"]["count"].sum() == 3


@pytest.mark.parametrize("others", ["", "2025-07-04,pink\n"])
def test_a_day_with_no_row_of_these_fish_is_not_filled_in_silence(tmp_path, others):
    coho = "".join(f"2025-07-0{day},coho\n" * fish for day, fish in {2: 3, 3: 9, 5: 8, 6: 2}.items())
    toml = '[fence]\ncount_rows = true\nwhere = { species = "coho" }\n'
    (doubt,) = doubts(study(tmp_path, toml, fence=f"date,species\n{coho}{others}"))
    assert doubt.code == "no_rows_of_fish"
    sc.answer(tmp_path, doubt.id, "zero")
    days = pd.DataFrame({"date": pd.date_range("2025-07-02", periods=5), "count": [3, 9, 0, 8, 2]})
    assert total(tmp_path) == sc.analyze(sc.study_from_frames(fence=days), 20, 1).recommended.estimate
    assert not doubts(tmp_path)


def test_an_hour_that_where_empties_is_asked_about(tmp_path):
    rows = "".join(f"2025-07-01,{hour}:10,{'pink' if hour == 7 else 'coho'}\n" for hour in range(24))
    toml = '[fence]\ncount_rows = true\nwhere = { species = "coho" }\n'
    (doubt,) = doubts(study(tmp_path, toml, fence=f"date,hour,species\n{rows}"))
    sc.answer(tmp_path, doubt.id, "zero")
    assert sc.load_study(tmp_path).settings.fence_count.unlisted_hours == "zero"
