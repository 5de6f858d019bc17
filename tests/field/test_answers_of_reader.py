"""The reader's findings: their ids, and that an answer settles what was shown and no more."""

import ast
import pickle
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.methods.findings.codes import CODES
from salmon_core.methods.findings.of_reading import READING_CODES
from tests.field.habits import answer_first, doubts, findings, written
from tests.field.test_slips import FENCE, FOUND, MARKED, RELEASES, RUN, SLIPS, TAGS, WALKS, WEEKS, below, put
from tests.field.test_table_settings import CURES
from tools import NOTEBOOKS

FIELD = Path(sc.__file__).parent / "field"
SPIKE = put(FENCE, 7, "count", 2100)
CASES = {name: ({}, files) for name, (files, *_) in SLIPS.items()}
CASES |= {name: (settings, files) for name, (settings, files, *_) in CURES.items()}


def fish(folder, table):
    return sc.load_study(folder).tables[table]["live" if table == "counts" else "count"].sum()


def test_every_finding_of_the_reader_has_a_code_with_a_page():
    modules = [*FIELD.glob("reader/*.py"), *FIELD.glob("questions/*.py"), FIELD / "load.py"]
    for module in modules:
        for call in ast.walk(ast.parse(module.read_text(encoding="utf-8"))):
            called = ast.unparse(call.func) if isinstance(call, ast.Call) else ""
            if called.endswith(("problems.error", "problems.warn", "problems.ask", "problems.of_file")):
                (code,) = (one.value for one in call.keywords if one.arg == "code")
                assert not isinstance(code, ast.Constant) or code.value in READING_CODES
    assert all((NOTEBOOKS / f"{code.page}.ipynb").is_file() for code in READING_CODES.values())


@pytest.mark.parametrize("case", CASES)
def test_every_choice_settles_its_finding(tmp_path, case):
    settings, files = CASES[case]
    found = findings(written(tmp_path, settings, files))
    assert all(one.code in CODES and one.code != "remark" for one in found)
    assert not [one.id for one in found for other in found if one.id == f"{other.id}-2"]
    doubt = doubts(tmp_path)[0]
    assert len({choice.key for choice in doubt.choices}) == len(doubt.choices) > 1
    for choice in (choice for choice in doubt.choices if not choice.wanted and choice.key != "each"):
        sc.answer(written(tmp_path, settings, {}), doubt.id, choice.key)
        assert doubt.id not in [one.id for one in doubts(tmp_path)], choice.key


def walks(dates=WEEKS, **columns):
    return {"counts": WALKS.assign(date=dates, **columns)}


ONE_FILE = {"releases": {"file": "all.csv"}, "examined": {"file": "all.csv"}}
TWO_FILES = {"fence": {"file": ["a.csv", "b.csv"]}}
ADDED = {"counts": {"columns": {"live": ["live", "side"]}}}
CHOICES = {
    "a number in words": ({}, {"counts": put(WALKS, 2, "live", "about 312")}, "value=312", "counts", 1873),
    "a number that is a blank": ({}, {"counts": put(WALKS, 2, "live", "-9")}, "blank", "counts", 1561),
    "a row of units": ({}, {"counts": put(WALKS, 2, "date", "soon")}, "skip", "counts", 1561),
    "a point for thousands": ({}, {"counts": put(WALKS, 2, "live", "1.312")}, "comma", "counts", 2873),
    "no year": ({}, walks(pd.to_datetime(WEEKS).strftime("%d-%b")), "year=2025", "counts", 1873),
    "day or month": ({}, walks([f"{day}/9/2025" for day in range(1, 9)]), "dmy", "counts", 1873),
    "a blank date": (
        {},
        {"counts": put(WALKS.assign(reach=[*"AB"] * 4), 3, "date", "")},
        "fill",
        "counts",
        1873,
    ),
    "another heading": ({}, {"counts": WALKS.rename(columns={"live": "N"})}, "column=N", "counts", 1873),
    "a misspelt key": ({"counts": {"columns": {"lve": "live"}}}, walks(), "rename", "counts", 1873),
    "another file": ({"counts": {"file": "x.csv"}}, {"walks": WALKS}, "file=walks.csv", "counts", 1873),
    "a sheet": (
        {"counts": {"file": "a.xlsx", "sheet": "X"}},
        {"a.xlsx": {"Y": WALKS}},
        "sheet=Y",
        "counts",
        1873,
    ),
    "a true count": ({}, {"fence": SPIKE}, "value=210", "fence", sum(RUN)),
    "a corrected day": (
        {},
        {"fence": below(FENCE, put(FENCE[8:9], 8, "count", 340))},
        "replace",
        "fence",
        sum(RUN) + 10,
    ),
    "the last of two days": (
        {"year": 2025},
        {"counts": put(WALKS, 3, "date", "Oct 4-5")},
        "last",
        "counts",
        1873,
    ),
    "a blank beside a count": (ADDED, walks(side=[0, 1, 2, "", 4, 5, 6, 0]), "wide", "counts", 1891),
    "a blank in a row": (ADDED, walks(side=[0, 1, 2, "", 4, 5, 6, 0]), "skip", "counts", 1891 - 724),
    "a year for the dates": (
        {"year": 2024},
        walks(pd.to_datetime(WEEKS).strftime("%d-%b"), Yr=2025),
        "year",
        "counts",
        1873,
    ),
    "a tag in a remark": (
        {},
        MARKED | {"examined": put(FOUND.assign(Note=""), 1, "Note", f"had {TAGS[0]}")},
        "marked",
        "recaptures",
        11,
    ),
    "one list for both samples": (
        ONE_FILE,
        {"all": below(RELEASES, FOUND[::4].assign(sex="M"))[["date", "tag"]]},
        "date=2025-09-30",
        "releases",
        30,
    ),
    "a count under two headings": (
        {"examined": {"file": ["a.csv", "b.csv"]}},
        {
            "releases": RELEASES,
            "a": f"date,tag,count\n{WEEKS[4]},{TAGS[0]},1\n",
            "b": f"date,tag,Heap\n{WEEKS[5]},,7\n",
        },
        "column=Heap",
        "examined",
        8,
    ),
    "marks apart from the catch": (
        {},
        {
            "releases": "date,count\n2025-09-13,90\n",
            "examined": f"date,count,marked\n{WEEKS[4]},3,5\n",
        },
        "unmarked",
        "examined",
        8,
    ),
}


@pytest.mark.parametrize("case", CHOICES)
def test_a_choice_gives_the_true_count(tmp_path, case):
    settings, files, key, table, total = CHOICES[case]
    answer_first(written(tmp_path, settings, files), key)
    assert not doubts(tmp_path) and fish(tmp_path, table) == total


def test_the_second_of_two_columns_with_one_heading(tmp_path):
    found = FOUND.assign(gear="net", other=["net"] * 39 + ["hook"]).rename(columns={"other": "gear"})
    files = {"releases": RELEASES.assign(gear="net"), "examined": found}
    answer_first(written(tmp_path, {"mark_recapture": {"recovery_strata": "gear"}}, files), "use")
    assert not doubts(tmp_path) and sc.load_study(tmp_path).tables["examined"]["gear"].iloc[-1] == "hook"


def test_swapped_dates_are_swapped_back(tmp_path):
    rows = [["date", "live"], ["26/09/2025", 5], [pd.Timestamp("2025-03-10").date(), 7]]
    answer_first(written(tmp_path, {"counts": {"file": "a.xlsx"}}, {"a.xlsx": {"Walks": rows}}), "swap")
    assert sc.load_study(tmp_path).tables["counts"]["date"].astype(str).tolist() == [
        "2025-09-26",
        "2025-10-03",
    ]


def test_an_id_and_an_answer_survive_rows_added_above(tmp_path):
    longer = below(pd.DataFrame({"date": ["2025-07-11", "2025-07-12"], "count": 0}), SPIKE)
    (before,), (after,) = (doubts(written(tmp_path, {}, {"fence": rows})) for rows in (SPIKE, longer))
    assert before.id == after.id and (before.place.rows, after.place.rows) == ((9,), (11,))
    answer_first(tmp_path, "accept")
    SPIKE.to_csv(tmp_path / "fence.csv", index=False)
    assert not doubts(tmp_path)


@pytest.mark.parametrize(
    ("table", "first", "second", "row"),
    [
        ("fence", below(FENCE, FENCE[8:9]), below(FENCE, FENCE[8:10]), 23),
        ("counts", put(WALKS, 0, "live", "none"), put(WALKS, [0, 7], "live", "none"), 9),
        ("fence", put(FENCE, 2, "count", -999), put(FENCE, [2, 16], "count", -999), 18),
    ],
    ids=["a repeat", "a word for none", "a code"],
)
def test_a_new_row_with_the_same_trouble_asks_again(tmp_path, table, first, second, row):
    asked = answer_first(written(tmp_path, {}, {table: first}), "accept")
    assert not doubts(tmp_path)
    second.to_csv(tmp_path / f"{table}.csv", index=False)
    (again,) = doubts(tmp_path)
    assert (again.id, again.place.rows) == (asked.id, (row,))


def test_leaving_out_a_far_date_leaves_in_the_days_to_come(tmp_path):
    stray = below(FENCE[:15], pd.DataFrame({"date": ["2024-01-20"], "count": 50}))
    sc.answer(written(tmp_path, {}, {"fence": stray}), "fence.far_dates.date", "skip")
    below(stray, FENCE[15:]).to_csv(tmp_path / "fence.csv", index=False)
    assert fish(tmp_path, "fence") == sum(RUN)


@pytest.mark.parametrize("row", [0, 3, 12, 19])
@pytest.mark.parametrize("code", [-99, -999, -9999, 9999, 99999])
def test_accepting_extreme_counts_lets_no_code_pass(code, row):
    settings = {"fence": {"accept": ["extreme counts"]}}
    assert not sc.study_from_frames(settings, fence=put(FENCE, 7, "count", 5000)).questions
    study = sc.study_from_frames(settings, fence=put(put(FENCE, 7, "count", 5000), row, "count", code))
    (asked,) = (one for one in study.findings if one.kind == "question")
    assert (asked.code, asked.place.rows) == ("filler_counts", (row + 2,))


def test_a_true_count_of_999_is_no_code():
    assert not sc.study_from_frames(counts=put(WALKS, 3, "live", 999)).questions


@pytest.mark.parametrize(
    ("section", "files"),
    [
        (
            {"accept": "sums", "columns": {"live": ["a", "b", "c"]}},
            {"counts": "date,a,b,c\n2025-09-13,4,9,13\n2025-09-20,7,3,10\n"},
        ),
        ({"accept": "no dead", "file": ["a.csv", "b.csv"]}, {"a": WALKS[:4].assign(dead=1), "b": WALKS[4:]}),
        ({"missing": ["none"]}, {"counts": put(WALKS, 0, "live", "none")}),
    ],
)
def test_what_a_release_offered_still_settles_its_question(tmp_path, section, files):
    assert not doubts(written(tmp_path, {"counts": section}, files))
    unsettled = {key: value for key, value in section.items() if key not in ("accept", "missing")}
    assert doubts(written(tmp_path, {"counts": unsettled}, {}))


WIDE = {"fence": {"wide": {"ladder": ["East", "West"]}}}
LADDERS = pd.DataFrame({"date": FENCE["date"], "East": RUN, "West": [n // 2 for n in RUN]})


def test_skipping_a_row_of_one_wide_column_leaves_the_others(tmp_path):
    answer_first(written(tmp_path, WIDE, {"fence": put(LADDERS, 7, "East", 2100)}), "skip")
    totals = sc.load_study(tmp_path).tables["fence"].groupby("ladder")["count"].sum()
    assert totals.to_dict() == {"East": sum(RUN) - 210, "West": LADDERS["West"].sum()}
    assert not doubts(tmp_path)


def test_skipping_a_row_of_one_year_leaves_the_others(tmp_path):
    years = pd.DataFrame(
        {"date": pd.to_datetime(FENCE["date"]).dt.strftime("%d-%b"), 2019: SPIKE["count"], 2020: RUN}
    )
    written(tmp_path, {"each": ["year"], "fence": {"wide": {"year": {"from": 2019}}}}, {"fence": years})
    (asked,) = (one for one in sc.analyze_each(tmp_path, 20).findings if one.kind == "question")
    sc.answer(tmp_path, asked.id, "skip")
    first, second = sc.analyze_each(tmp_path, 20).to_frame()["estimate"]
    assert first == pytest.approx(sum(RUN), rel=0.02) and second == sum(RUN)


@pytest.mark.parametrize(
    "text",
    [
        put(LADDERS, 4, "date", "2024-07-17").to_csv(index=False),
        LADDERS.to_csv(index=False)
        + f"Total,{sum(RUN)},{LADDERS['West'].sum()}\n"
        + LADDERS[5:8].assign(East=3, West=4).to_csv(index=False, header=False),
        LADDERS.assign(Species=["coho"] * 19 + ["chum"]).to_csv(index=False),
    ],
    ids=["a date", "a second table", "a kind"],
)
def test_what_wide_columns_share_is_asked_and_settled_once(tmp_path, text):
    asked = doubts(written(tmp_path, WIDE, {"fence": text}))[0]
    for choice in (asked.choices[0], asked.choices[-1]):
        assert [one.code for one in doubts(written(tmp_path, WIDE, {}))].count(asked.code) == 1
        sc.answer(tmp_path, asked.id, choice.key)
        assert asked.code not in [one.code for one in doubts(tmp_path)]


def test_each_of_two_files_has_its_own_id_and_answer(tmp_path):
    halves = {"a": put(FENCE[:10], 2, "count", "4?"), "b": put(FENCE[10:], 12, "count", "17?")}
    first, second = doubts(written(tmp_path, TWO_FILES, halves))
    assert (first.id, second.id) == ("fence.bad_cell.a-csv.count", "fence.bad_cell.b-csv.count")
    sc.answer(tmp_path, first.id, "skip")
    assert [one.id for one in doubts(tmp_path)] == [second.id]


def test_a_sheet_that_is_no_table_has_its_file_and_sheet_apart(tmp_path):
    book = {"a.xlsx": {"Early": FENCE[:10], "Late": FENCE[10:]}}
    asked = doubts(written(tmp_path, {"fence": {"file": "a.xlsx", "sheet": "Early"}}, book))[0]
    assert (asked.place.file, asked.place.sheet) == ("a.xlsx", "Late")


def test_a_hidden_sheet_gives_way_to_another(tmp_path):
    written(
        tmp_path, {"fence": {"file": "a.xlsx", "sheet": "Old"}}, {"a.xlsx": {"New": FENCE, "Old": FENCE[:9]}}
    )
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    book["Old"].sheet_state = "hidden"
    book.save(tmp_path / "a.xlsx")
    answer_first(tmp_path, "sheet=New")
    assert fish(tmp_path, "fence") == sum(RUN)


def test_a_saved_study_asks_only_what_was_open(tmp_path):
    spelt = FENCE.assign(date=pd.to_datetime(FENCE["date"]).dt.strftime("%d-%b-%Y"))
    folder = written(
        tmp_path / "crew", {}, {"fence": "Weir\n" + below(spelt, spelt[8:9]).to_csv(index=False)}
    )
    answer_first(folder, "accept")
    assert not doubts(sc.save_study(sc.load_study(folder), tmp_path / "settled"))
    below(spelt, spelt[8:10]).to_csv(folder / "fence.csv", index=False)
    (asked,) = doubts(sc.save_study(sc.load_study(folder), tmp_path / "open"))
    assert asked.place.rows == (23,) and not sc.load_study(tmp_path / "open").settings.caveats


def test_a_saved_study_keeps_many_accepted_rows(tmp_path):
    found = FOUND.assign(tag="", sex="f")
    folder = written(tmp_path / "crew", {}, MARKED | {"examined": below(FOUND[::4], found, found[:30])})
    assert len(answer_first(folder, "accept").place.rows) > 20
    assert not doubts(folder) and not doubts(sc.save_study(sc.load_study(folder), tmp_path / "saved"))


def test_a_study_pickles_with_its_questions_and_its_account(tmp_path):
    study = sc.load_study(written(tmp_path, WIDE, {"fence": put(LADDERS, 7, "East", 2100)}))
    again = pickle.loads(pickle.dumps(study))
    assert (again.findings, again.sources) == (study.findings, study.sources)
    assert (again.sources[0].table, again.sources[0].rows, again.sources[0].columns[0]) == (
        "fence",
        40,
        "date",
    )
    assert sc.analyze(again, 20, 1).questions == sc.analyze(study, 20, 1).questions
