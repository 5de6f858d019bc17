"""Times, years and headings are read as crews write them."""

import datetime
import tomllib

import openpyxl
import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.cli.draft import draft_study
from salmon_core.field.problems import StudyError

DAYS = [f"2024-07-0{day}" for day in range(1, 6)]
HOURS = pd.DataFrame(
    [(day, hour, 3) for day in DAYS for hour in range(24)], columns=["date", "hour", "count"]
)


@pytest.mark.parametrize("form", ["10 min", "10 Minutes", "0:10", "00:10:00", datetime.time(0, 10)])
def test_minutes_may_have_a_unit(form):
    study = sc.study_from_frames(fence=HOURS.assign(minutes_counted=form))
    assert set(study.tables["fence"]["minutes_counted"]) == {10}


def test_fish_counted_in_no_time_are_refused_until_the_time_is_given(tmp_path):
    HOURS.assign(minutes_counted=0).to_csv(tmp_path / "fence.csv", index=False)
    (tmp_path / "study.toml").write_text("", encoding="utf-8")
    with pytest.raises(StudyError) as caught:
        sc.load_study(tmp_path)
    sc.answer(tmp_path, caught.value.findings[0].id, "minutes=10")
    assert set(sc.load_study(tmp_path).tables["fence"]["minutes_counted"]) == {10}


@pytest.mark.parametrize("heading", [datetime.time, "{:02}:00".format, "{:02}00".format])
def test_hours_as_headings_match_however_they_are_written(tmp_path, heading):
    book = openpyxl.Workbook()
    book.active.append(["date", *map(heading, range(24))])
    for day in DAYS:
        book.active.append([day, *range(24)])
    book.save(tmp_path / "tower.xlsx")
    toml = '[fence]\nfile = "tower.xlsx"\nwide = { hour = { from = "0:00", to = "23:00" } }\n'
    (tmp_path / "study.toml").write_text(toml, encoding="utf-8")
    fence = sc.load_study(tmp_path).tables["fence"]
    assert len(fence) == 120 and (fence["hour"] == fence["count"]).all()


def test_a_chosen_year_whose_days_cross_new_year_is_asked_about():
    fence = pd.DataFrame({"date": ["12/30", "12/31", "1/1", "1/2"], "year": 2017, "count": [1, 5, 4, 2]})
    study = sc.study_from_frames({"fence": {"where": {"year": 2017}}}, fence=fence)
    assert study.tables["fence"]["date"].dt.year.tolist() == [2017, 2017, 2018, 2018]
    assert "which_year" in [one.code for one in study.findings]


def test_tags_that_recur_beside_a_fate_are_drafted_as_encounters(tmp_path):
    rows = [f"2024-10-01,{tag},tagged" for tag in range(101, 120)]
    rows += [f"2024-10-08,{tag},recaptured" for tag in range(101, 108)]
    data = "\n".join(["date,tag,fate", *rows, "2024-10-08,,chopped"]).encode()
    (tmp_path / "Carcass survey.csv").write_bytes(data)
    assert "encounters" in tomllib.loads(draft_study(tmp_path, {"Carcass survey.csv": data}).text)


def test_week_numbers_become_days_across_new_year(tmp_path):
    (tmp_path / "counts.csv").write_text("Week,live\n51,0\n52,40\n1,25\n2,0\n", encoding="utf-8")
    toml = 'year = 2022\n[counts]\ncolumns = { date = "Week" }\n'
    (tmp_path / "study.toml").write_text(toml, encoding="utf-8")
    with pytest.raises(StudyError) as caught:
        sc.load_study(tmp_path)
    sc.answer(tmp_path, caught.value.findings[0].id, "weeks")
    days = sc.load_study(tmp_path).tables["counts"]["date"].astype(str).tolist()
    assert days == ["2022-12-20", "2022-12-27", "2023-01-04", "2023-01-11"]
