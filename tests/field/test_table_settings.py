"""`where`, lists of files, sheets and columns, wide tables and what a workbook hides."""

import io
import pickle
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import salmon_core as sc
from salmon_core.cli.main import main
from salmon_core.field.problems import StudyError
from tests.field.habits import answer_first, days, doubts, fish_in, run_curve, written

WEIR = """Date,Sp.,Sex,Size,count
2024-08-01,Coho,F,400,1
2024-08-02,coho,M,399,2
2024-08-03,Chum,F,650,4
2024-08-04,Pink,M,500,8
2025-08-01,COHO,F,700,16
"""
WALKS = "date,live\n2025-09-13,0\n2025-09-20,140\n2025-09-27,790\n2025-10-04,60\n"
RELEASES = "date,tag\n" + "".join(f"2025-09-01,{4001 + fish}\n" for fish in range(9))


def loaded(folder, settings, **files):
    return sc.load_study(
        written(folder, settings, {name.replace("_", "."): data for name, data in files.items()})
    )


@pytest.mark.parametrize(
    ("where", "total"),
    [
        ({"Sp.": "coho", "year": 2024}, 3),
        ({"sp": ["chum", "pink"]}, 12),
        ({"sp": {"not": "coho"}}, 12),
        ({"sex": "female", "date": {"to": date(2024, 12, 31)}}, 5),
        ({"size": {"from": 400, "to": 650}}, 13),
        ({"size": [399, {"from": 500, "to": 650}]}, 14),
        ({"date": date(2025, 8, 1)}, 16),
    ],
    ids=str,
)
def test_where_chooses_rows(tmp_path, where, total):
    study = loaded(tmp_path, {"fence": {"where": where}}, fence=WEIR)
    assert study.tables["fence"]["count"].sum() == total
    assert "by `where`" in study.account[0][2]


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"where": {"specie": "coho"}}, "not a column"),
        ({"where": {"sp": "cohoe"}}, 'Did you mean "'),
        ({"where": {"size": {"from": 9, "to": 1}}}, "smaller first"),
        ({"where": {"date": {"from": "2024-01-01"}}}, "unquoted"),
        ({"skip_rows": ["9-3"]}, '"40-55"'),
        ({"skip_rows": ["other.csv: 3"]}, "read from fence.csv"),
        ({"file": ["fence.csv", "Fence.CSV"]}, "twice"),
        ({"file": "data\new.csv"}, "Write /"),
        ({"columns": {"count": ["count", "jacks"]}}, '"jacks"'),
        ({"wide": {"ladder": ["east"]}}, '"east"'),
    ],
    ids=str,
)
def test_a_faulty_section_is_explained(tmp_path, section, words):
    with pytest.raises(StudyError, match=words):
        loaded(tmp_path, {"fence": section}, fence=WEIR)


def test_each_file_of_a_list_has_its_own_headings_and_row_numbers(tmp_path):
    files = {
        "a_csv": "date,tag\n2025-09-20,4001\n2025-09-20,\n",
        "b_csv": "Crew B\nTag No,Date\n,2025-09-21\n4002,2025-09-31\n",
    }
    section = {"file": ["a.csv", "b.csv"], "columns": {"tag": ["tag", "Tag No"]}}
    with pytest.raises(StudyError, match=r'b.csv, column "Date", row 4'):
        loaded(tmp_path, {"examined": section}, releases=RELEASES, **files)
    study = loaded(tmp_path, {"examined": section | {"skip_rows": ["b.csv: 4-"]}})
    assert (fish_in(study)["examined"], fish_in(study)["recaptures"]) == (3, 1) and not study.questions
    assert set(study.checksums) == {"study.toml", "releases.csv", "a.csv", "b.csv"}


@pytest.mark.parametrize(
    ("section", "text"),
    [
        (
            {"wide": {"reach": ["A", "B"]}},
            "date,A,B,Total\n2025-09-13,1,2,3\n2025-09-20,4,8,12\nTotal,5,10,15\nMade up for a test.\n",
        ),
        (
            {"wide": {"date": {"from": "9/13/2025"}}},
            "reach,9/13/2025,9/20/2025,Total\nA,1,4,5\nB,2,8,10\nTotal,3,12,15\n",
        ),
        (
            {"wide": {"reach": ["A", "B"]}, "header_row": [1, 2]},
            ",A,,B,\ndate,live,dead,live,dead\n2025-09-13,1,0,2,0\n2025-09-20,4,3,8,1\n",
        ),
        (
            {"wide": {"reach": {"from": 2}}, "header_row": [1, 2]},
            "date,A,,B,\n,live,dead,live,dead\n2025-09-13,1,0,2,0\n2025-09-20,4,3,8,1\n",
        ),
        (
            {"wide": {"x": {"reach": "A"}, "y": {"reach": "B"}, "z": {"reach": "B", "column": "dead"}}},
            "date,x,y,z\n2025-09-13,1,2,0\n2025-09-20,4,8,5\n",
        ),
        (
            {"wide": {"reach": ["A", "B"]}, "columns": {"date": ["Y", "M", "D"]}},
            "Y,M,D,live_A,live_B\n2025,9,13,1,2\n2025,Sep,20,4,8\n",
        ),
    ],
    ids=["reaches", "dates", "two rows", "a run of two rows", "codes", "a date in pieces"],
)
def test_wide_tables_give_the_long_one(tmp_path, section, text):
    study = loaded(tmp_path, {"counts": section}, counts=text)
    rows = study.tables["counts"].sort_values(["date", "reach"])
    assert list(zip(rows["date"].dt.day, rows["reach"], rows["live"], strict=True)) == [
        (13, "A", 1),
        (13, "B", 2),
        (20, "A", 4),
        (20, "B", 8),
    ]
    assert not study.questions


def test_a_column_for_each_sex_and_mark(tmp_path):
    text = (
        "date,Male,,Female,\n,marked,unmarked,marked,unmarked\n2025-09-20,1,20,2,30\n2025-09-21,3,40,0,50\n"
    )
    settings = {"examined": {"header_row": [1, 2], "wide": {"sex": ["Male", "Female"]}}}
    study = loaded(tmp_path, settings, releases="date,count\n2025-09-01,99\n", examined=text)
    totals = study.tables["examined"].groupby("sex")[["count", "marked"]].sum()
    assert totals.to_numpy().tolist() == [[82, 2], [64, 4]]
    assert sc.analyze(study, 20).estimate("chapman").estimate == pytest.approx(100 * 147 / 7 - 1)


def test_a_column_for_each_hour(tmp_path):
    text = f"date,{','.join(f'{hour}:00' for hour in range(24))}\n" + "".join(
        f"2025-08-0{day}{f',{day}' * 24}\n" for day in (1, 2, 3)
    )
    fence = loaded(
        tmp_path, {"fence": {"wide": {"hour": {"from": "0:00", "to": "23:00"}}}}, fence=text
    ).tables["fence"]
    assert fence.groupby("hour")["count"].sum().to_dict() == dict.fromkeys(range(24), 6)


def test_a_bad_cell_among_added_columns_is_not_lost(tmp_path):
    settings = {"counts": {"columns": {"live": ["a", "b"]}}}
    text = 'date,a,b\n2025-09-13,"1,117",3\n2025-09-20,5,turbid\n2025-09-27,7,\n'
    study = loaded(tmp_path, settings, counts=text)
    assert study.tables["counts"]["live"].fillna(-1).tolist() == [1120, -1, 7]
    assert [one.rows for one in study.questions] == [(4,)]
    with pytest.raises(StudyError, match="about 9"):
        loaded(tmp_path, settings, counts=text.replace("turbid", "about 9"))


def test_dates_of_1904_and_european_ages(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    for row in (["date", "age"], [44455, 1.0], [44456, 1.2], [date(2025, 9, 19), 2.0]):
        book.active.append(row)
    book.save(file := io.BytesIO())
    samples = loaded(tmp_path, {"samples": {"file": "s.xlsx"}}, s_xlsx=file.getvalue()).tables["samples"]
    assert samples["date"].dt.date.tolist() == [date(2025, 9, day) for day in (17, 18, 19)]
    assert samples["age"].tolist() == ["1.0", "1.2", "2.0"]


def test_one_file_may_hold_a_column_for_each_table(tmp_path):
    text = "date,put,got,back\n" + "".join(
        f"2025-09-1{i},{n},{3 * n},{n // 9}\n" for i, n in enumerate([4, 20, 80, 90, 40, 6])
    )
    settings = {
        "releases": {"file": "all.csv", "columns": {"count": "put"}},
        "examined": {"file": "all.csv", "columns": {"count": "got", "marked": "back"}},
    }
    assert not loaded(tmp_path, settings, all=text).questions


def test_sexes_that_add_up_by_chance_are_no_total():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        counts = rng.poisson(np.outer(run_curve(rng, 40) / 5, [0.49, 0.48, 0.03])).ravel()
        fence = pd.DataFrame(
            {"date": days(range(40)).repeat(3), "sex": ["M", "F", "J"] * 40, "count": counts}
        )
        assert not sc.study_from_frames(fence=fence).questions


@pytest.mark.parametrize(
    ("table", "data", "offered", "section"),
    [
        (
            "counts",
            "date,live,live\n2025-09-13,4,7\n",
            "columns = { live = [2, 3] }",
            {"columns": {"live": [2, 3]}},
        ),
        (
            "censuses",
            "stream,count\nA,11\nB,\n",
            'codes = { count = { "" = 0 } }',
            {"codes": {"count": {"": 0}}},
        ),
        (
            "censuses",
            "stream,count\nA,11\nB,dry\n",
            "codes = { count = { dry = VALUE } }",
            {"codes": {"count": {"dry": 0}}},
        ),
        ("counts", "reach,13 Sep 2025\nA,11\n", "`wide`", {"wide": {"date": {"from": 2}}}),
    ],
)
def test_the_cure_of_an_error_gives_the_right_number(tmp_path, table, data, offered, section):
    assert offered in doubts(written(tmp_path, {}, {table: data}))[0].text
    assert fish_in(loaded(tmp_path, {table: section}))[table] == 11


@pytest.mark.parametrize(
    ("heading", "whole", "part"), [("Status", "", "breached"), ("Min", 1440, 720), ("Andel", 1, 0.5)]
)
def test_a_part_day_is_filled_once_its_cure_is_followed(tmp_path, heading, whole, part):
    counts = [0, 9, 60, 100, 50, 100, 60, 9, 0]
    fence = pd.DataFrame(
        {"date": days(range(9)), "count": counts, heading: [whole] * 4 + [part] + [whole] * 4}
    )
    answer_first(written(tmp_path, {}, {"fence": fence}))
    total = sc.analyze(sc.load_study(tmp_path), 200).recommended
    assert sum(counts) <= total.lower < 438 < total.upper and total.estimate == pytest.approx(438, rel=0.15)


@pytest.mark.parametrize(("first", "second"), [((55, 60), (550, 600, 610)), ((550, 600), (550, 60, 610))])
def test_centimetres_become_millimetres(tmp_path, first, second):
    files = {
        "releases": pd.DataFrame({"date": "2025-09-01", "tag": [1, 2], "length": first}),
        "examined": pd.DataFrame({"date": "2025-09-20", "tag": [1, "", ""], "length": second}),
    }
    answer_first(written(tmp_path, {}, files))
    study = sc.load_study(tmp_path)
    assert [study.tables[name]["length"].sum() for name in files] == [1150, 1760] and not study.questions


def test_a_struck_row_is_asked_about(tmp_path):
    book = openpyxl.Workbook()
    for line in WALKS.split():
        book.active.append(line.split(","))
    for cell in book.active[3]:
        cell.font = openpyxl.styles.Font(strike=True)
    book.save(file := io.BytesIO())
    (question,) = loaded(tmp_path, {"counts": {"file": "s.xlsx"}}, s_xlsx=file.getvalue()).questions
    assert question.rows == (3,)


def test_unnamed_reaches_are_offered_as_reaches(tmp_path):
    counts = pd.DataFrame({"date": days([0, 0, 7, 7]), "Qq": ["x", "y"] * 2, "live": [4, 9, 70, 31]})
    answer_first(written(tmp_path, {}, {"counts": counts}), "reach")
    assert sc.load_study(tmp_path).tables["counts"]["reach"].tolist() == ["x", "y"] * 2


def test_a_list_of_single_fish_may_repeat_itself():
    fence = pd.DataFrame({"date": days(range(6)).repeat(4), "count": 1, "Lighting": ["x", "y"] * 12})
    assert not sc.study_from_frames(fence=fence).questions
    assert sc.study_from_frames(fence=fence.assign(ID=["CK", "SK"] * 12)).questions


def test_an_ignored_column_is_not_one_of_ours(tmp_path):
    study = loaded(
        tmp_path, {"counts": {"ignore": "Dead"}}, counts="date,live,Dead\n2025-09-13,4,7\n2025-09-20,9,2\n"
    )
    assert study.tables["counts"]["dead"].isna().all() and not study.questions


def test_a_remark_stops_only_an_estimate_that_needs_it(tmp_path):
    files = {
        "releases": "date,sex,tag\n2025-09-01,M,1\n2025-09-01,m?,2\n2025-09-01,F,3\n",
        "examined": "date,sex,tag\n2025-09-20,M,1\n",
    }
    assert "Read as blank" in loaded(tmp_path, {}, **files).warnings[0]
    with pytest.raises(StudyError, match="Not a sex"):
        loaded(tmp_path, {"mark_recapture": {"by": "sex"}})


CURES = {
    "totals apart": (
        {},
        {
            "releases": "date,M,F\n2025-09-01,40,9\n2025-09-02,30,21\n",
            "examined": "date,count,marked\n2025-09-20,50,5\n",
        },
        "releases",
        100,
    ),
    "unmarked": (
        {},
        {"releases": RELEASES, "examined": "date,marked,Untagged\n2025-09-20,2,17\n2025-09-21,1,30\n"},
        "examined",
        50,
    ),
    "a file named nearly": (
        {},
        {"releases": RELEASES, "examined": "date,tag\n2025-09-20,4001\n", "removal": "tag\n4002\n"},
        "removals",
        1,
    ),
    "none seen": ({}, {"counts": WALKS.replace(",0", ",aucun")}, "counts", 990),
    "a slip in the month": ({}, {"counts": WALKS.replace("10-04", "04-10")}, "counts", 990),
    "two years": (
        {"year": 2024},
        {"counts": "Yr,date,live\n2023,4-Sep,50\n2024,4-Sep,7\n2024,9-Sep,1\n"},
        "counts",
        8,
    ),
    "a blank under where": (
        {"fence": {"where": {"sp": "coho"}}},
        {"fence": "date,sp,count\n2025-08-01,coho,3\n2025-08-02,,4\n2025-08-02,chum,9\n"},
        "fence",
        7,
    ),
    "one file for both": (
        {"releases": {"file": "fish.csv"}, "examined": {"file": "fish.csv"}},
        {"fish": "date,tag,Was\n2025-09-01,1,a\n2025-09-01,2,a\n2025-09-20,3,b\n".replace(",3,", ",1,")},
        "examined",
        1,
    ),
    "two species tagged": (
        {"name": "Coho"},
        {
            "releases": "date,tag,Art\n2025-09-01,1,chum\n2025-09-01,2,coho\n",
            "examined": "date,tag,Art\n2025-09-20,1,chum\n2025-09-20,,chum\n2025-09-20,2,coho\n",
        },
        "examined",
        1,
    ),
    "a misspelt heading": (
        {},
        {"releases": RELEASES, "examined": "date,tag,cuont\n2025-09-20,4001,1\n2025-09-20,,7\n"},
        "examined",
        8,
    ),
    "a lost tag in the remarks": (
        {},
        {
            "releases": RELEASES,
            "examined": "date,tag,notes\n2025-09-20,4001,\n2025-09-20,,tag lost\n2025-09-20,,old\n",
        },
        "recaptures",
        2,
    ),
    "a forgotten wide column": (
        {"counts": {"wide": {"reach": ["A"]}}},
        {
            "counts": "date,A,B\n"
            + "".join(f"2025-09-1{i},{n},{n // 2}\n" for i, n in enumerate([0, 20, 80, 90, 40, 6]))
        },
        "counts",
        354,
    ),
    "a table below the total": (
        {},
        {"counts": WALKS + "Total,990\n2025-09-20,14\n2025-09-27,80\n"},
        "counts",
        990,
    ),
    "a short table's second count": (
        {},
        {"counts": "date,live,Seite\n2025-09-13,40,9\n2025-09-20,70,3\n"},
        "counts",
        122,
    ),
    "a serial number headed count": (
        {},
        {"censuses": "stream,count\n" + "".join(f"A,{n}\n" for n in range(1, 10))},
        "censuses",
        9,
    ),
    "a total among added columns": (
        {"counts": {"columns": {"live": ["a", "b", "c"]}}},
        {"counts": "date,a,b,c\n2025-09-13,4,9,13\n2025-09-20,7,3,10\n"},
        "counts",
        23,
    ),
    "a row to delete": (
        {},
        {
            "releases": RELEASES,
            "examined": "date,tag,QC\n2025-09-20,4001,ok\n2025-09-20,,DELETE\n2025-09-21,,ok\n",
        },
        "examined",
        2,
    ),
    "a longer name under where": (
        {"fence": {"where": {"sp": "coho"}}},
        {"fence": "date,sp,count\n2025-08-01,coho,3\n2025-08-02,Coho salmon,4\n"},
        "fence",
        7,
    ),
    "where on one side": (
        {"examined": {"where": {"sex": "F"}}},
        {
            "releases": "date,sex\n2025-09-01,M\n2025-09-01,F\n",
            "examined": "date,sex,marked\n2025-09-20,F,1\n2025-09-20,M,0\n",
        },
        "releases",
        1,
    ),
    "a code for no count": (
        {},
        {"fence": "date,count\n2025-08-01,3\n2025-08-02,-99\n2025-08-03,5\n"},
        "fence",
        8,
    ),
    "a total in the last row": ({}, {"counts": WALKS + "2025-10-05,990\n"}, "counts", 990),
}


@pytest.mark.parametrize("case", CURES)
def test_the_first_cure_gives_the_right_number_and_the_last_ends_the_doubt(tmp_path, case):
    settings, files, table, total = CURES[case]
    doubt = answer_first(written(tmp_path, settings, files))
    assert not doubts(tmp_path) and fish_in(sc.load_study(tmp_path))[table] == total
    answer_first(written(tmp_path, settings, {}), doubt.choices[-1].key)
    assert doubt.id not in [one.id for one in doubts(tmp_path)]


def test_a_question_says_how_far_the_estimate_would_move(tmp_path, capsys):
    examined = "date,count,marked,kind\n2025-09-20,59,5,a\n2025-09-20,60,0,b\n"
    study = loaded(tmp_path, {}, releases=RELEASES, examined=examined, **{"notes\x1b_txt": "Cold week."})
    analysis = sc.analyze(pickle.loads(pickle.dumps(study)), 20)
    assert analysis.recommended.estimate == 199 and "open_question" in analysis.recommended.flags
    assert "would be 99 (-50%)" in analysis.questions[0] and analysis.warnings[0] == analysis.questions[0]
    assert [main(["check", str(tmp_path), *flag]) for flag in ([], ["--strict"])] == [0, 2]
    out = capsys.readouterr().out
    assert all(
        words in out
        for words in ("would be 99", 'left: column "kind"', "not like any table", "1 open question")
    )
    assert "\x1b" not in out


def test_a_saved_study_keeps_what_was_settled(tmp_path):
    settings = {"fence": {"where": {"sp": ["coho", "chum"]}, "accept": ["far dates"]}}
    study = loaded(tmp_path, settings, fence=WEIR.replace("2025-08", "2024-11"))
    assert not study.questions and not sc.load_study(sc.save_study(study, tmp_path / "copy")).questions


def test_a_file_with_a_younger_tables_name_does_not_close_an_old_folder(tmp_path):
    study = loaded(tmp_path, {}, counts=WALKS, visits="who,when\nAB,Monday\n", historys="x\n1\n")
    assert fish_in(study)["counts"] == 990 and "visits.csv" in [one.file for one in study.questions]
    assert not loaded(tmp_path, {"ignore_files": ["visits.csv", "hist*"]}).questions
