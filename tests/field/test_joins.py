"""`join` brings in another file's columns, and nothing that fails to match is passed over."""

import hashlib

import openpyxl
import pytest

import salmon_core as sc
from tests.field.habits import findings

JOIN = '[releases]\njoin = [{ file = "bio.csv", on = "tag" }]\n'
BIO = "Tag,Sex,Length\n04004,F,640\n4003.0,F,630\n4002,M,620\n4001,M,610\n"
MARKS = {
    "releases": "date,tag\n" + "".join(f"2025-09-08,{tag}\n" for tag in range(4001, 4005)),
    "examined": "date,tag\n2025-09-22,4001\n2025-09-22,\n2025-09-23,\n",
}


def study(folder, toml=JOIN, **files):
    folder.mkdir(exist_ok=True)
    (folder / "study.toml").write_text(toml, encoding="utf-8")
    for name, text in files.items():
        (folder / f"{name}.csv").write_bytes(text.encode())
    return folder


def doubts(folder):
    return [one for one in findings(folder) if one.kind in ("question", "error")]


def lengths(folder):
    return sc.load_study(folder).tables["releases"]["length"].fillna(0).tolist()


def test_tags_match_as_they_are_read_and_the_file_is_accounted_for(tmp_path):
    read = sc.load_study(study(tmp_path / "a", **MARKS, bio=BIO))
    assert lengths(tmp_path / "a") == [610, 620, 630, 640] and not read.questions
    assert read.checksums["bio.csv"] == hashlib.sha256(BIO.encode()).hexdigest()
    assert ("bio.csv", 'joined to releases: 4 rows; columns "Sex", "Length"', "") in read.account
    assert lengths(sc.save_study(read, tmp_path / "b")) == [610, 620, 630, 640]


def test_a_key_of_date_and_reach_serves_a_wide_table_and_where(tmp_path):
    toml = """[counts]
wide = { reach = { from = "Upper" } }
where = { water = "clear" }
join = [{ file = "log.csv", on = ["date", "reach"] }]
"""
    counts = "date,Upper,Lower\n2025-09-13,1,20\n2025-09-20,300,4000\n"
    log = "Date,Reach,Water\n9/20/2025,lower,clear\n9/20/2025,upper,mud\n9/13/2025,lower,clear\n9/13/2025,upper,clear\n"
    assert sc.load_study(study(tmp_path, toml, counts=counts, log=log)).tables["counts"]["live"].sum() == 4021


def test_a_needed_column_may_come_from_another_sheet(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Catch": [["visit", "count"], [1, 5], [2, 7]],
        "Log": [["Visit", "Day"], [2, "2025-09-09"], [1, "2025-09-08"]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "weir.xlsx")
    toml = """[fence]
file = "weir.xlsx"
sheet = "Catch"
columns = { date = "Day" }
join = [{ file = "weir.xlsx", sheet = "Log", on = "visit" }]
"""
    read = sc.load_study(study(tmp_path, toml))
    assert read.tables["fence"]["date"].dt.day.tolist() == [8, 9] and not read.questions


@pytest.mark.parametrize(("key", "length"), [("first", 610), ("last", 615), ("accept", 0)])
def test_a_repeated_key_is_asked_about(tmp_path, key, length):
    (doubt,) = doubts(study(tmp_path, **MARKS, bio=BIO + "4001,M,615\n"))
    assert (doubt.code, doubt.place.file, doubt.place.rows) == ("repeated_key", "bio.csv", (5, 6))
    sc.answer(tmp_path, doubt.id, key)
    assert lengths(tmp_path) == [length, 620, 630, 640] and not doubts(tmp_path)


def test_rows_of_either_file_with_no_partner_are_asked_about_until_accepted(tmp_path):
    bio = BIO.replace("4002", "4020")
    found = doubts(study(tmp_path, **MARKS, bio=bio))
    assert [(one.place.file, one.place.rows) for one in found] == [("releases.csv", (3,)), ("bio.csv", (4,))]
    for one in found:
        sc.answer(tmp_path, one.id, "accept")
    assert not doubts(tmp_path) and lengths(tmp_path) == [610, 0, 630, 640]
    (tmp_path / "bio.csv").write_text(bio + "4030,F,600\n", encoding="utf-8")
    assert [one.place.rows for one in doubts(tmp_path)] == [(6,)]


def test_a_bad_cell_is_placed_in_the_joined_file(tmp_path):
    found = findings(study(tmp_path, **MARKS, bio=BIO.replace("640", "big")))
    (place,) = (one.place for one in found if one.code == "bad_cell")
    assert (place.file, place.column, place.rows, place.values) == ("bio.csv", "Length", (2,), ("big",))


def test_a_column_on_which_the_files_disagree_is_asked_about(tmp_path):
    releases = "date,tag,length\n" + "".join(f"2025-09-08,{4000 + n},{600 + 10 * n}\n" for n in range(1, 5))
    (doubt,) = doubts(study(tmp_path, **MARKS | {"releases": releases}, bio=BIO.replace("640", "645")))
    assert (doubt.code, doubt.place.rows) == ("files_disagree", (5,))
    sc.answer(tmp_path, doubt.id, "other")
    assert lengths(tmp_path) == [610, 620, 630, 645] and not doubts(tmp_path)


def test_an_unread_file_with_our_key_can_be_joined_by_an_answer(tmp_path):
    (doubt,) = doubts(study(tmp_path, "", **MARKS, bio=BIO))
    sc.answer(tmp_path, doubt.id, "join")
    assert lengths(tmp_path) == [610, 620, 630, 640] and not doubts(tmp_path)


def test_a_joined_file_from_outside_is_not_quoted(tmp_path):
    (tmp_path / "bio.csv").write_text("tag,Salary\n4001,secret\n7777,secret\n", encoding="utf-8")
    folder = study(tmp_path / "study", JOIN.replace("bio", "../bio"), **MARKS, bio=BIO)
    read, (doubt,) = sc.load_study(folder), doubts(folder)
    said = f"{read.account} {read.findings}".lower()
    assert doubt.code == "outside_file" and not any(word in said for word in ("salary", "secret", "7777,"))
    sc.answer(folder, doubt.id, "file=bio.csv")
    assert lengths(folder) == [610, 620, 630, 640]


@pytest.mark.parametrize(
    ("toml", "code"),
    [
        (JOIN.replace("bio", "gone"), "missing_file"),
        (JOIN.replace('"tag"', '"fish"'), "joined_file"),
        (JOIN.replace('"tag"', '"sex"'), "unreadable_table"),
        (JOIN.replace('"tag"', "[]"), "bad_setting"),
        (JOIN.replace(', on = "tag"', ""), "bad_setting"),
    ],
)
def test_a_join_that_cannot_be_made_is_an_error(tmp_path, toml, code):
    assert code in [
        one.code for one in doubts(study(tmp_path, toml, **MARKS, bio=BIO)) if one.kind == "error"
    ]


@pytest.mark.parametrize(
    ("layout", "counts"),
    [
        (
            "",
            "date,reach,live\n2025-09-13,Upper,10\n2025-09-13,Lower,20\n2025-09-20,Upper,5\n2025-09-20,Lower,7\n",
        ),
        ('wide = { reach = { from = "Upper" } }\n', "date,Upper,Lower\n2025-09-13,10,20\n2025-09-20,5,7\n"),
    ],
)
def test_a_count_that_several_rows_would_share_is_asked_about(tmp_path, layout, counts):
    toml = f'[counts]\n{layout}join = [{{ file = "log.csv", on = "date" }}]\n'
    (doubt,) = doubts(study(tmp_path, toml, counts=counts, log="date,dead\n2025-09-13,0\n2025-09-20,9\n"))
    assert (doubt.code, doubt.place.file, doubt.place.rows) == ("shared_count", "log.csv", (3,))
    sc.answer(tmp_path, doubt.id, "accept")
    assert not doubts(tmp_path)


@pytest.mark.parametrize(("setting", "heading"), [("", "count"), ('count_rows = "age"\n', "age")])
def test_rows_of_fish_that_agree_are_not_made_one_in_silence(tmp_path, setting, heading):
    toml = f'[fence]\n{setting}join = [{{ file = "fish.csv", on = "visit" }}]\n'
    visits, fish = "visit,date\n1,2025-09-01\n2,2025-09-02\n", f"visit,{heading}\n1,5\n1,5\n2,4\n"
    (doubt,) = doubts(study(tmp_path, toml, fence=visits, fish=fish))
    assert (doubt.code, doubt.place.rows) == ("repeated_key", (2, 3))


YEARS = "date,count\n" + "".join(
    f"{year}-09-0{day},{day % 3}\n" for year in (2024, 2025) for day in range(1, 4)
)
OWN_JOIN = 'each = ["year"]\n[season.2025.fence]\njoin = [{ file = "log.csv", on = "date" }]\n'


def test_a_row_of_one_seasons_joined_file_is_left_out_in_that_season(tmp_path):
    study(tmp_path, OWN_JOIN, fence=YEARS, log="date,complete\n2025-09-01,yes\n2025-09-01,no\n")
    (doubt,) = (
        one for one in sc.analyze_each(tmp_path, replicates=20).findings if one.code == "repeated_key"
    )
    sc.answer(tmp_path, doubt.id, "first")
    assert "repeated_key" not in [one.code for one in sc.analyze_each(tmp_path, replicates=20).findings]


def test_a_seasons_joined_file_from_outside_is_not_quoted(tmp_path):
    (tmp_path / "log.csv").write_text("date,Salary\n2025-09-01,secret\n1999-01-01,secret\n", encoding="utf-8")
    each = sc.analyze_each(
        study(tmp_path / "study", OWN_JOIN.replace("log", "../log"), fence=YEARS), replicates=20
    )
    said = f"{each.findings} {each.to_dict()}".lower()
    assert "outside_file" in said and not any(word in said for word in ("salary", "secret", "1999-"))
