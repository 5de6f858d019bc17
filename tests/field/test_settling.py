"""An answer changes the rows that its question showed, and leaves every other as it was."""

import tomllib

import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.field.findings.log import Log
from tests.field.habits import answer_first, doubts, written
from tests.field.test_slips import FENCE, RUN, WALKS, below, put

TWO_FILES = {"fence": {"file": ["a.csv", "b.csv"]}}
RELEASES = pd.DataFrame({"date": "2025-09-01", "tag": [str(tag) for tag in range(4001, 4021)]})
EXAMINED = pd.DataFrame({"date": "2025-09-20", "tag": ["4010", "4011", "4012", "", "", ""]})


def day(date, count):
    return pd.DataFrame({"date": [date], "count": count})


def table(folder, name):
    return sc.load_study(folder).tables[name]


def asked(folder, code):
    return [one for one in doubts(folder) if one.code == code]


def accepted(folder, name):
    return tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))[name]["accept"]


@pytest.mark.parametrize("second", ["2025-01-15", "2025-01-20"], ids=["another day", "the same day"])
def test_a_far_date_that_was_accepted_stays_when_another_is_left_out(tmp_path, second):
    first = put(
        RELEASES.assign(date=[f"2025-09-0{1 + row // 4}" for row in range(20)]), 0, "date", "2025-01-20"
    )
    answer_first(written(tmp_path, {}, {"releases": first, "examined": EXAMINED}), "accept")
    put(first, 1, "date", second).to_csv(tmp_path / "releases.csv", index=False)
    sc.answer(tmp_path, "releases.far_dates.date", "skip")
    assert set(RELEASES["tag"]) - set(table(tmp_path, "releases")["tag"]) == {"4002"}


def test_a_far_date_is_left_out_of_its_own_file_alone(tmp_path):
    files = {"a": below(FENCE[:10], day("2025-04-20", 50)), "b": below(FENCE[10:], day("2025-04-25", 7))}
    first, second = asked(written(tmp_path, TWO_FILES, files), "far_dates")
    sc.answer(tmp_path, first.id, "skip")
    assert [one.id for one in doubts(tmp_path)] == [second.id]
    assert table(tmp_path, "fence")["count"].sum() == sum(RUN) + 7
    sc.answer(tmp_path, second.id, "skip")
    assert table(tmp_path, "fence")["count"].sum() == sum(RUN)


def test_one_cure_hides_no_rows_and_one_file_accepts_none_of_another(tmp_path):
    files = {"a": put(RELEASES[:10], 0, "tag", ""), "b": put(RELEASES[10:], 19, "tag", "")}
    written(tmp_path, {"releases": {"file": ["a.csv", "b.csv"]}}, files | {"examined": EXAMINED})
    first, second = asked(tmp_path, "untagged_releases")
    sc.answer(tmp_path, first.id, "accept")
    assert [one.id for one in asked(tmp_path, "untagged_releases")] == [second.id]
    sc.answer(tmp_path, second.id, "unmarked")
    assert len(table(tmp_path, "releases")) == 19


def test_a_fish_with_only_its_second_tag_is_not_let_go_unmarked(tmp_path):
    releases = put(put(RELEASES.assign(second_tag=""), [0, 1], "tag", ""), 1, "second_tag", "9001")
    (question,) = asked(
        written(tmp_path, {}, {"releases": releases, "examined": EXAMINED}), "untagged_releases"
    )
    sc.answer(tmp_path, question.id, "unmarked")
    assert question.place.rows == (2,) and len(table(tmp_path, "releases")) == 19


def test_a_word_that_was_accepted_as_no_count_does_not_become_zero(tmp_path):
    answer_first(written(tmp_path, {}, {"counts": put(WALKS, 0, "live", "none")}), "accept")
    put(WALKS, [0, 7], "live", "none").to_csv(tmp_path / "counts.csv", index=False)
    assert [choice.key for choice in doubts(tmp_path)[0].choices] == ["accept"]
    put(put(WALKS, 0, "live", "none"), 7, "live", "nothing").to_csv(tmp_path / "counts.csv", index=False)
    answer_first(tmp_path, "zero")
    live = table(tmp_path, "counts")["live"]
    assert pd.isna(live.iloc[0]) and live.iloc[7] == 0


def test_a_true_999_outlasts_the_code_999(tmp_path):
    counts = [999, 5, 40, 300, 800, 999, 900, 400, 60, 4]
    written(tmp_path, {}, {"fence": FENCE[:10].assign(count=counts)})
    assert answer_first(tmp_path, "missing").place.rows == (2,)
    assert table(tmp_path, "fence")["count"].sum() == sum(counts[1:])


def test_a_second_condition_on_a_column_keeps_the_doubts_of_the_first(tmp_path):
    season = {"from": pd.Timestamp("2024-01-01").date()}
    rows = below(below(FENCE, day("2024-01-20", 50)), day("July?", 30))
    written(tmp_path, {"fence": {"where": {"date": season}}}, {"fence": rows})
    sc.answer(tmp_path, "fence.far_dates.date", "skip")
    assert [one.code for one in doubts(tmp_path)] == ["where_doubtful"]


def test_the_last_day_of_marking_is_added_to_an_earlier_condition(tmp_path):
    last_year = pd.DataFrame({"date": "2024-09-01", "tag": ["3001", "3002"]})
    section = {"file": "all.csv", "where": {"date": {"from": pd.Timestamp("2025-01-01").date()}}}
    rows = pd.concat([last_year, RELEASES, EXAMINED])
    written(tmp_path, {"releases": section, "examined": section}, {"all": rows})
    sc.answer(tmp_path, asked(tmp_path, "same_rows")[0].id, "date=2025-09-10")
    assert [len(table(tmp_path, name)) for name in ("releases", "examined")] == [20, 6]


def test_an_entry_has_each_cell_once_and_no_blanks(tmp_path):
    dates = pd.to_datetime(below(FENCE, day("2025-04-20", 50))["date"]).dt.strftime("%b %d, %Y")
    written(tmp_path, {}, {"fence": pd.DataFrame({"date": dates.tolist(), "count": [*RUN, 50]})})
    answer_first(tmp_path, "accept")
    assert accepted(tmp_path, "fence") == ["far dates: Apr 20, 2025, 50"]


def test_ignore_files_takes_many_stars_and_plain_brackets(tmp_path):
    book = {"a.xlsx": {"Early": FENCE[:10], "Late": FENCE[10:]}}
    section = {"fence": {"file": "a.xlsx", "sheet": "Early"}}
    written(
        tmp_path, section | {"ignore_files": ["*a" * 30 + "*b", "a.xlsx [La?e]"]}, book | {"a" * 100: "x"}
    )
    assert asked(tmp_path, "unread_file")
    assert not asked(written(tmp_path, section | {"ignore_files": ["*.XLSX [l*]"]}, {}), "unread_file")


def test_a_blank_is_not_written_into_an_entry():
    problems = Log()
    problems.ask("examined", "No sex.", pd.Series([None, "male"], name="sex", dtype="string"), name="sexes")
    assert problems.findings[0].choices[0].lines[0].value == ["sexes: ", "sexes: male"]


def test_a_date_is_not_offered_as_its_own_correction(tmp_path):
    folder = written(tmp_path, {}, {"fence": put(FENCE, 9, "date", "2025-07-02")})
    (question,) = asked(folder, "far_dates")
    meant = [line.value for choice in question.choices for line in choice.lines if choice.key == "slip"]
    assert {"date": {"2025-07-02": "2025-07-02"}} not in meant
