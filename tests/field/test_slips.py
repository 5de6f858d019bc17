"""Slips that leave a table looking sound: each is asked about, and the line offered gives the true count."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.field.configuration import parse_toml
from salmon_core.methods.inputs import InputError
from tests.field.habits import answer_first, doubts, written

RUN = [0, 1, 4, 11, 25, 60, 130, 210, 330, 410, 380, 290, 170, 90, 41, 16, 6, 2, 0, 0]
FENCE = pd.DataFrame({"date": pd.date_range("2025-07-13", periods=20).astype(str), "count": RUN})
WEEKS = pd.date_range("2025-09-14", periods=8, freq="7D").astype(str)
WALKS = pd.DataFrame({"date": WEEKS, "live": [0, 61, 312, 724, 543, 191, 42, 0]})
REDDS = WALKS.rename(columns={"live": "new_redds"})
TAGS = [str(52100 + 37 * i) for i in range(30)]
RELEASES = pd.DataFrame(
    {"date": "2025-09-13", "sex": ["M", "F"] * 15, "tag": TAGS, "length": range(600, 630)}
)
FOUND = pd.DataFrame({"date": WEEKS[4:].repeat(10), "sex": "F", "tag": "", "length": range(600, 640)})
FOUND.loc[::4, "tag"] = TAGS[1:20:2]
MARKED = {"releases": RELEASES, "examined": FOUND}


def put(table, row, column, value):
    table = table.astype(object)
    table.loc[row, column] = value
    return table


def below(*tables):
    return pd.concat(tables, ignore_index=True)


def halves(heading, first, second):
    return below(
        FENCE.assign(**{heading: first}), FENCE.assign(**{heading: second}, count=FENCE["count"] // 2)
    )


def cured(folder, files, settings=None):
    """The tables, once the first line offered has been followed."""
    answer_first(written(folder, settings, files))
    study = sc.load_study(folder)
    assert not study.questions
    return study.tables


LATER = WALKS.assign(
    date=pd.date_range("2025-09-17", periods=8, freq="7D").astype(str), live=WALKS["live"] // 2
)
STACKED = f"Upper\n{FOUND.to_csv(index=False)}\nLower\n{FOUND[1::4].to_csv(index=False)}"
SLIPS = {
    "a digit too many": ({"fence": put(FENCE, 7, "count", 2100)}, "fence", sum(RUN) - 210),
    "nines for no count": ({"counts": put(WALKS, 5, "live", 9999)}, "counts", 1873 - 191),
    "a walk not made": ({"counts": put(WALKS, 3, "live", 0)}, "counts", 1873 - 724),
    "a total on top": ({"fence": below(put(FENCE[:1], 0, "count", sum(RUN)), FENCE)}, "fence", sum(RUN)),
    "a day twice, under two serial numbers": (
        {"fence": below(FENCE[:9], FENCE[8:]).assign(Rec=range(21), By=["AB", "CD", "EF"] * 7)},
        "fence",
        sum(RUN),
    ),
    "pulled at the peak": ({"fence": put(FENCE[:13], [11, 12], "count", [3, 0])}, "fence", sum(RUN[:11])),
    "two methods under Origin": ({"fence": halves("Origin", "weir", "sonar")}, "fence", sum(RUN)),
    "two streams by number": (
        {"counts": below(WALKS.assign(WB_ID=40117), LATER.assign(date=WEEKS, WB_ID=40122))},
        "counts",
        1873,
    ),
    "two streams in blocks": (
        {"counts": below(WALKS.assign(Puro="Iso"), LATER.assign(Puro="Pieni"))},
        "counts",
        1873,
    ),
    "an earlier run beside": (
        {"counts": WALKS.assign(Odottaa=[35, 210, 400, 260, 80, 10, 0, 0])},
        "counts",
        2868,
    ),
    "a second chute": (
        {"fence": FENCE.assign(**{"Chute B": [7, 0, 31, 12, 2, 44, 9, 5, 20, 1] * 2})},
        "fence",
        sum(RUN) + 262,
    ),
    "heaps": (
        MARKED | {"examined": put(FOUND.assign(Kasa=""), [5, 14, 27], "Kasa", [13, 4, 8])},
        "examined",
        62,
    ),
    "tags never used": (
        MARKED
        | {
            "releases": below(RELEASES, pd.DataFrame({"date": "2025-09-13", "tag": ["7001", "7002", "7003"]}))
        },
        "releases",
        30,
    ),
    "zeros for no fish": (
        MARKED | {"examined": put(FOUND, 5, ["sex", "tag", "length"], ["", 0, 0])},
        "examined",
        39,
    ),
    "a colour after the number": (
        MARKED | {"examined": put(FOUND, 0, "tag", f"{TAGS[1]}-OR")},
        "recaptures",
        10,
    ),
    "stacked tables": (MARKED | {"examined": STACKED}, "examined", 40),
    "the effort of a walk": (
        {"counts": WALKS.assign(Coverage=[1, 1, 0.5, 1, 1, 1, 1, 1])},
        "counts",
        1873 - 312,
    ),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_the_first_line_offered_mends_a_slip(tmp_path, slip):
    files, table, fish = SLIPS[slip]
    assert cured(tmp_path, files)[table]["live" if table == "counts" else "count"].sum() == fish


@pytest.mark.parametrize(
    "files",
    [
        {"fence": put(FENCE, [7, 8, 9], "count", [20, 2600, 410])},
        {"fence": halves("Origin", "wild", "hatchery")},
        {"fence": halves("Size", "large", "small")},
        {"counts": below(WALKS.assign(Crew="AB"), LATER.assign(Crew="CD", live=WALKS["live"]))},
        {"counts": below(WALKS.assign(reach="A", Pohja="sand"), WALKS.assign(reach="B", Pohja="rock"))},
        {"counts": WALKS.iloc[[0, 1, 2, 4, 5, 6, 7, 3]]},
        {"counts": WALKS.assign(Pilvet=[0, 25, 50, 100, 75, 25, 0, 0][::-1], live=WALKS["live"] * 0 + 5)},
        MARKED
        | {"examined": f"{FOUND[:20].to_csv(index=False)}Second half\n{FOUND[20:].to_csv(index=False)}"},
    ],
)
def test_what_only_looks_like_one_is_not_asked_about(tmp_path, files):
    assert not doubts(written(tmp_path, {}, files))


def test_skipping_a_title_does_not_let_its_table_in(tmp_path):
    tables = cured(tmp_path, MARKED | {"examined": STACKED}, {"examined": {"skip_rows": [44]}})
    assert len(tables["examined"]) == 40


def test_a_survey_in_the_wrong_month(tmp_path):
    tables = cured(tmp_path, {"counts": put(WALKS, 3, "date", "2025-11-05")})
    assert tables["counts"]["date"].astype(str).tolist() == list(WEEKS)


@pytest.mark.parametrize("days", ["Oct 5/6", "Oct 5 to 6", "5 and 6 Oct"])
def test_a_survey_of_two_days(days):
    study = sc.study_from_frames({"year": 2025}, counts=put(WALKS, 3, "date", days))
    assert days in str(study.questions[0]) and str(study.tables["counts"]["date"].iloc[3].date()) == WEEKS[3]


@pytest.mark.parametrize("heading", ["direction", "Mvmt"])
@pytest.mark.parametrize("minus", ["-", "–", "−"])
def test_plus_and_minus_are_up_and_down(tmp_path, heading, minus):
    written(tmp_path, {}, {"fence": halves(heading, "+", minus)})
    if heading != "direction":
        answer_first(tmp_path, "directions")
    result = sc.analyze(sc.load_study(tmp_path), 20)
    assert not result.questions and result.estimate("fence").estimate == sum(n - n // 2 for n in RUN)


def test_a_formula_never_calculated_among_redds(tmp_path):
    written(
        tmp_path, {"redds": {"file": "r.xlsx"}}, {"r.xlsx": {"redds": put(REDDS, 3, "new_redds", "=700+24")}}
    )
    assert "never calculated" in str(doubts(tmp_path)[0])


@pytest.mark.parametrize(("name", "rows"), [("unseen.xls", (10, 11)), ("unseen.ods", (10,))])
def test_hidden_rows_and_error_cells_in_other_formats(tmp_path, name, rows):
    data = (Path(__file__).parents[1] / "data" / "workbooks" / name).read_bytes()
    settings = {"fence": {"file": name}}
    hidden, broken = doubts(written(tmp_path, settings, {name: data}))[:2]
    assert (hidden.place.rows, broken.place.rows, broken.place.values) == (rows, (5,), ("#DIV/0!",))
    answer_first(tmp_path, "skip")
    assert not set(rows) & set(sc.load_study(tmp_path).tables["fence"].index)


def test_a_subfolder_is_searched_for_later_rows_and_not_for_copies(tmp_path):
    (tmp_path / "raw").mkdir()
    assert not doubts(written(tmp_path, {}, MARKED | {"examined": FOUND[:20], "raw/a.csv": FOUND[:10]}))
    assert len(cured(tmp_path, {"raw/b.csv": FOUND[20:], "raw/a.csv": ""})["examined"]) == 40


def test_a_count_of_clean_fish_leaves_out_the_marked(tmp_path):
    catch = pd.DataFrame({"date": WEEKS[4:6], "marked": [3, 4], "Clean": [17, 31]})
    files = {"releases": pd.DataFrame({"date": WEEKS[:1], "count": 75}), "examined": catch}
    assert (
        cured(tmp_path, files, {"examined": {"columns": {"count": "Clean"}}})["examined"]["count"].sum() == 55
    )


def test_a_wide_table_ignores_a_column_by_its_position(tmp_path):
    walks = WALKS.rename(columns={"live": "Upper"}).assign(
        Lower=WALKS["live"] // 2, Aerial=WALKS["live"] // 3
    )
    section = {"wide": {"reach": ["Upper", "Lower"]}}
    assert doubts(written(tmp_path, {"counts": section}, {"counts": walks}))
    assert not doubts(written(tmp_path, {"counts": section | {"ignore": [4]}}, {}))


def test_codes_for_yes_and_no_are_offered(tmp_path):
    written(tmp_path, {}, {"fence": FENCE, "samples": pd.DataFrame({"clipped": ["AC", "UM", "UM"]})})
    line = doubts(tmp_path)[0].message.partition("as in ")[2].removesuffix(".")
    (tmp_path / "study.toml").write_text(f"[samples]\n{line}", encoding="utf-8")
    assert sc.load_study(tmp_path).tables["samples"]["clipped"].tolist() == [True, False, False]


def test_an_offered_line_may_stand_beside_the_dotted_keys_of_a_draft():
    draft = (
        '[releases]\ncolumns = { tag = "A" }\n[examined]\ncolumns.date = "Day"  # GUESS\ncolumns = { %s }\n'
    )
    assert parse_toml((draft % 'date = "Day", tag = ["A", "B"]').encode()) == {
        "releases": {"columns": {"tag": "A"}},
        "examined": {"columns": {"date": "Day", "tag": ["A", "B"]}},
    }
    with pytest.raises(InputError, match=r"`columns\.date` is given twice"):
        parse_toml((draft % 'date = "When"').encode())


@pytest.mark.parametrize(("cell", "kind"), [("no", "boolean"), ("50%", np.float64)])
def test_complete_is_yes_or_no_unless_it_holds_a_share(cell, kind):
    fence = put(FENCE.assign(complete="yes"), 3, "complete", cell)
    assert sc.study_from_frames(fence=fence).tables["fence"]["complete"].dtype == kind


@pytest.mark.parametrize(
    ("heading", "cell", "other"),
    [("Tagloss", "TRUE", "FALSE"), ("2nd mark", "LOP", ""), ("Tag status", "lost", "none")],
)
def test_a_column_that_shows_lost_tags(tmp_path, heading, cell, other):
    found = put(FOUND.assign(**{heading: other}), [1, 2], heading, cell)
    assert heading in str(doubts(written(tmp_path, {}, MARKED | {"examined": found}))[0])


@pytest.mark.parametrize("words", ["no live", "nothing in creek", "no coho"])
def test_a_denial_on_the_first_walk_may_be_a_zero(tmp_path, words):
    assert cured(tmp_path, {"counts": put(WALKS, 0, "live", words)})["counts"]["live"].iloc[0] == 0


@pytest.mark.parametrize("code", ["9999", "-99"])
def test_a_code_for_no_tag_makes_no_recapture(tmp_path, code):
    files = {
        "releases": below(RELEASES, RELEASES[:3].assign(tag=code)),
        "examined": put(FOUND, [1, 2], "tag", code),
    }
    tables = cured(tmp_path, files)
    assert [tables[name]["count"].sum() for name in ("releases", "examined", "recaptures")] == [30, 40, 10]


def test_a_count_of_one_dragged_down_with_the_date(tmp_path):
    found = below(FOUND, pd.DataFrame({"date": [WEEKS[-1]] * 6})).assign(count=1)
    assert len(cured(tmp_path, MARKED | {"examined": found})["examined"]) == 40


def test_a_count_merged_across_two_reaches(tmp_path):
    settings = {"counts": {"file": "c.xlsx", "wide": {"reach": ["live", "Lower"]}}}
    written(tmp_path, settings, {"c.xlsx": {"counts": WALKS.assign(Lower=WALKS["live"] // 2)}})
    book = openpyxl.load_workbook(tmp_path / "c.xlsx")
    book.active.merge_cells("B5:C5")
    book.save(tmp_path / "c.xlsx")
    assert "merged" in str(doubts(tmp_path)[0])
