"""A file as people save it gives the result of a clean one, or a message that names the cure."""

import io
import json
import pickle
import zipfile
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.cli.main import main
from salmon_core.field.load import STOCKS
from salmon_core.field.problems import StudyError
from salmon_core.field.reader import limits

FIELD = Path(__file__).parents[1] / "data" / "field"
WALKS = "date,live\n2025-09-13,0\n2025-09-26,787\n2025-10-03,1117\n"
DAYS = [date(2025, 9, 13), date(2025, 9, 26), date(2025, 10, 3)]


@pytest.fixture
def folder(tmp_path):
    """Write a study folder. A file's name is a keyword, with _ for the dot if it is not a CSV."""

    def write(toml="", **files):
        for name, data in {"study_toml": toml, **files}.items():
            name = name.replace("_", ".") if "_" in name else f"{name}.csv"
            (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path

    return write


def refusal(path):
    with pytest.raises(StudyError) as caught:
        sc.load_study(path)
    return str(caught.value)


def assert_walks(study):
    assert study.tables["counts"]["date"].dt.date.tolist() == DAYS
    assert study.tables["counts"]["live"].tolist() == [0, 787, 1117]


def walks(dates=DAYS, live=(0, 787, 1117), delimiter=","):
    return pd.DataFrame({"date": dates, "live": live}).to_csv(index=False, sep=delimiter)


def workbook(merge=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if merge:
            sheet.merge_cells(merge)
    book.save(file := io.BytesIO())
    return file.getvalue()


def repacked(data, name, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
        assert old in source.read(name)
        for entry in source.namelist():
            copy.writestr(
                entry, source.read(entry).replace(old, new) if entry == name else source.read(entry)
            )
    return file.getvalue()


@pytest.mark.parametrize("name", sorted(path.parent.name for path in FIELD.glob("*/expected.json")))
def test_each_field_folder_gives_its_expected_result(name, capsys):
    expected = json.loads((FIELD / name / "expected.json").read_text(encoding="utf-8"))
    assert main(["run", str(FIELD / name), "--json", "--replicates", "20"]) == expected["exit"]
    out, err = capsys.readouterr()
    assert all(word in err for word in expected.get("message_names", []))
    if expected["exit"] == 0:
        result = json.loads(out)
        total = next(
            one
            for one in result["estimates"]
            if (one["method"], one["group"]) == (expected["method"], "total")
        )
        assert total["estimate"] == pytest.approx(expected["total"], abs=0.01)
        assert all(word in " ".join(result["warnings"]) for word in expected.get("warns_of", []))


def test_the_frozen_format_1_folder_still_reads_the_same():
    study = sc.load_study(FIELD / "format-1")
    releases, examined, recaptures = (study.tables[name] for name in ("releases", "examined", "recaptures"))
    assert releases["date"].dt.day.tolist() == [10, 10, 10, 11, 11, 11, 12]
    assert releases["sex"].str[0].sum() == "mfmfmff"
    assert releases["length"].sum() == 351
    assert examined["date"].dt.year.tolist() == [2025] * 3 + [2026] * 3
    assert (examined["count"].sum(), examined["marked"].sum()) == (42, 3)
    assert recaptures["release_row"].tolist() == [4, pd.NA, 7]
    assert recaptures["lost_tag"].tolist() == [False, True, False]
    assert study.tables["removals"]["release_row"].tolist() == [10]
    assert study.tables["resurvey"]["marked"].sum() == 1
    assert study.tables["counts"]["live"].sum() == 70


@pytest.mark.parametrize(
    "data",
    [
        *(WALKS.encode(page) for page in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(WALKS.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",\n", ",,,\n\n,,\n")),
        *(WALKS.replace(",", mark) for mark in ("\t", ";", "|", " , ")),
        "sep=;\n" + WALKS.replace(",", ";"),
        "Walks, 2025\nDate:,2025-11-01\n\n" + WALKS.upper() + "\x1a",
        WALKS + ",\n" * 5000,
        WALKS + "Total,1904\n",
        WALKS.replace("live", "live,line") + ",#N/A,4\n,#N/A,5\n",
        WALKS + "GRAND TOTAL:,1904\n",
        WALKS + ",1904\n",
        WALKS + "Counts were made on foot.\n",
        WALKS.replace("787\n", "787\ndate,live\nSeptember total,787\n"),
        WALKS.replace("date,live", "\u200bDate:,Live\u00a0"),
        'date,live,note,note\n2025-09-13,0,"\nlow, clear",\n2025-09-26,787,5" fish,\n2025-10-03,1117,"a ""b"",",',
        'date,live,crew\n2025-09-13,0,AB\n2025-09-26,787,"\n2025-10-03,1117,"\n',
        'date\ta\tb\tlive\n2025-09-13\tx\ty\t0\n2025-09-26\t"\t"\t787\n2025-10-03\t"\t"\t1117\n',
        *(walks(live=[0, "787.0", count]) for count in ("1,117", "1 117", "1'117", "1,117.00", "1.117E+03")),
        walks(live=[0, "787,0", "1.117"], delimiter=";"),
        walks(live=[0, 787, "1,117"], delimiter="\t"),
        *(
            walks([day.strftime(form) for day in DAYS])
            for form in (
                *("%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%m/%d/%y", "%d-%b-%y", "%Y%m%d", "%Y/%m/%d", "%d%b%Y"),
                *("%B %d, %Y", "%A, %d %B %Y", "%m/%d/%Y 2:30 PM", "%Y-%m-%dT23:30:00-08:00"),
            )
        ),
        walks(["13/09/25", "26/09/25", "03/10/25"]),
        walks(["25/09/13", "25/09/26", "25/10/03"]),
        walks([45913, "45926.5", "45,933"]),
        walks(["13 sept. 2025", "Sept 26th 2025", "3 octobre 2025"]),
    ],
    ids=lambda data: ascii(data[:60]),
)
def test_forms_of_one_table(folder, data):
    assert_walks(sc.load_study(folder(counts=data)))


@pytest.mark.parametrize(
    ("data", "named", "cure"),
    [
        (walks(["13-Sep", "26-Sep", "3-Oct"]), "`year`", "year = 2025"),
        (walks(["9/13", "9/26", "10/3"]), "`year`", "year = 2025"),
        (walks(live=[0, 787, "1,117"], delimiter=";"), "decimal", '[counts]\ndecimal = "."'),
        (walks(live=[0, 787, "1.117"]), "decimal", '[counts]\ndecimal = ","'),
        (WALKS.replace("live", "Spawners"), "columns", '[counts]\ncolumns = { live = "spawners" }'),
        (
            WALKS.replace("live", "live,live").replace("\n2", ",5\n2").replace("live,5", "live"),
            "columns = { live = 2 }",
            "[counts]\ncolumns = { live = 2 }",
        ),
        (WALKS.replace("live\n", "live\nymd,fish\n"), "skip_rows", "[counts]\nskip_rows = [2]"),
    ],
)
def test_a_message_names_the_setting_that_cures_it(folder, data, named, cure):
    assert named in refusal(folder(counts=data))
    assert_walks(sc.load_study(folder(cure, counts=data)))


def test_day_and_month_are_never_guessed(folder):
    data = walks(["9/10/2025", "10/10/2025", "11/10/2025"])
    assert "date_order" in refusal(folder(counts=data))
    for order, months in {"mdy": [9, 10, 11], "dmy": [10, 10, 10]}.items():
        study = sc.load_study(folder(f'[counts]\ndate_order = "{order}"', counts=data))
        assert study.tables["counts"]["date"].dt.month.tolist() == months


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (walks(["9/13/2025", "9/26/2025", "13/10/2025"]), ["row 4", "date_order"]),
        (walks(["9/10/05", "9/11/06", "9/12/07"]), ["rows 2", "date_order"]),
        (WALKS.replace("2025-09-26", "2052-09-26"), ["row 3", "year"]),
        (WALKS.replace("2025-09-26", ""), ["row 3", '"date"']),
        (WALKS.replace("787", "-787"), ["row 3", "negative"]),
        (WALKS.replace("787", "787 est."), ["row 3", "787 est."]),
        (WALKS.replace("787", "~787"), ["row 3", "~787"]),
        (WALKS.replace("787", "about 787"), ["row 3", "about 787"]),
        (WALKS.replace("787", "78O"), ["row 3", "78O"]),
        (WALKS.replace("787", "1e999"), ["row 3", "large"]),
        (WALKS.replace("1117", "1,117"), ["row 4", "More cells"]),
        (WALKS.replace("live", "live,note").replace(",0", ',0,"low'), ["row 2", "quotation"]),
        ("", ["empty"]),
        (WALKS.removeprefix("date,live\n"), ["headings"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", ["Not a text file"]),
        (b"PK\x03\x04 cut short", ["workbook"]),
        ("<html><table></table></html>", ["CSV"]),
    ],
    ids=lambda value: ascii(value)[-40:],
)
def test_faults_are_named_by_file_and_row(folder, data, words):
    message = refusal(folder(counts=data))
    assert all(word in message for word in ["counts.csv", *words]), message


@pytest.mark.parametrize(
    "cell", ["", "NA", "n/a", "#N/A", "#REF!", "not surveyed", "no count / high turbidity"]
)
def test_a_survey_not_made_is_missing_and_quoted(folder, cell):
    study = sc.load_study(folder(counts=walks(live=[0, cell, 1117])))
    assert study.tables["counts"]["live"].isna().tolist() == [False, True, False]
    assert "row 3" in study.warnings[0] and cell in study.warnings[0]


def test_a_season_crosses_new_year_between_tables(folder):
    files = {"releases": "date,tag\n20-Dec,1\n28-Dec,2\n", "examined": "date,tag\n4-Jan,1\n9-Jan,\n"}
    study = sc.load_study(folder("year = 2025", **files))
    assert study.tables["examined"]["date"].dt.year.tolist() == [2026, 2026]
    assert study.tables["recaptures"]["released_date"].tolist() == [pd.Timestamp("2025-12-20")]


@pytest.mark.parametrize("page", ["cp1252", "mac_roman", "cp850", "utf-8"])
def test_accents_survive_each_code_page(folder, page):
    study = sc.load_study(folder(releases="date;sex;site\n2025-09-08;Mâle;Rivière\n".encode(page)))
    assert study.tables["releases"].loc[2, ["sex", "site"]].tolist() == ["male", "Rivière"]


def test_a_file_pasted_together_from_two_encodings(folder):
    data = "date,sex\n2025-09-08,Mâle\n".encode() + "2025-09-09,Mâle\n".encode("cp1252")
    assert sc.load_study(folder(releases=data)).tables["releases"]["sex"].tolist() == ["male", "male"]


def test_labels_have_one_spelling_across_tables(folder):
    files = {
        "releases": "date,site\n2025-09-08,Upper Lake\n",
        "examined": "date,site,marked\n2025-09-20,UPPER  lake,1\n",
    }
    assert sc.load_study(folder(**files)).tables["recaptures"]["site"].tolist() == ["Upper Lake"]


def test_subtotals_and_ditto_marks(folder):
    data = 'date,reach,live\n2025-09-13,A,5\n"""",B,7\n"""",Total,12\n2025-09-20,Total,30\n'
    assert sc.load_study(folder(counts=data)).tables["counts"]["live"].tolist() == [5, 7, 30]


def test_rows_are_numbered_as_in_the_spreadsheet(folder):
    study = sc.load_study(FIELD / "workbooks")
    assert (study.tables["releases"].index[0], study.tables["examined"].index[0]) == (5, 4)
    data = 'Walks\n\ndate,live,note\n2025-09-13,0,"two\nlines"\n,,\n2025-09-31,4,\n'
    assert "row 6" in refusal(folder(counts=data))


def test_sheets_of_a_workbook(folder):
    rows = [[], ["Walks"], ["Date", "Live"], [DAYS[0], 0], [datetime(2025, 9, 26, 9), "787"], [45933, 1117.0]]
    data, toml = workbook(Old=[["Date"]], Empty=[], Walks=rows), '[counts]\nfile = "book.xlsx"\n'
    assert '`sheet` could be any of "Old", "Walks"' in refusal(folder(toml, book_xlsx=data))
    assert 'Did you mean "Walks"' in refusal(folder(toml + 'sheet = "Walk"'))
    assert "empty" in refusal(folder(toml + 'sheet = "Empty"'))
    for sheet in ('"walks"', 3):
        assert_walks(sc.load_study(folder(f"{toml}sheet = {sheet}")))
    assert_walks(sc.load_study(folder(toml, book_xlsx=workbook(Notes=[["Simulated"]], Walks=rows))))


def test_merged_dates_are_filled_and_swapped_dates_refused(folder):
    toml, top = '[counts]\nfile = "book.xlsx"', ["date", "reach", "live"]
    data = workbook("A2:A3", Walks=[top, [DAYS[0], "A", 5], [None, "B", 7]])
    assert sc.load_study(folder(toml, book_xlsx=data)).tables["counts"]["date"].dt.day.tolist() == [13, 13]
    data = workbook(Walks=[top, ["26/09/2025", "A", 5], [date(2025, 3, 10), "A", 7]])
    assert "swapped" in refusal(folder(toml, book_xlsx=data))


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("format = 2\n[future]", ["format 1"]),
        ("[auc]\nresidense_days = 11", ['"residence_days"']),
        ("[auc]\nresidence_days = true", ["auc.residence_days"]),
        ("[auc]\nresidence_days = -1", ["auc.residence_days", "greater than 0"]),
        ("[mark_recapture]\nrelease_strata = 5", ["text in quotation marks or a list"]),
        ('[mark_recapture]\nrecovery_strata = ["10/1/2025"]', ["2025-10-01"]),
        ("[auc]\nResidence_Days = 11", ['"residence_days"']),
        ("[mark_recaptures]", ['"mark_recapture"']),
        ("residence_days = 11", ["[auc]"]),
        ("[counts]\nyear = 2025", ["above the first section"]),
        ('[counts]\ndate_ordr = "mdy"', ['"date_order"']),
        ('[counts]\ncolumns = { lve = "live" }', ['"live"']),
        ('[counts]\nfile = "count.csv"', ['"counts.csv"']),
        ('[counts]\nencoding = "klingon"', ["encoding"]),
        ('counts = "walks.csv"', ["section"]),
        ("name = “Alder”", ["line 1", "straight"]),
        ("[mark_recapture]\nhandling_loss = { lost = 7 }", ["handling_loss.tracked"]),
        ("[mark_recapture]\nrecovery_strata = [2025-10-15, 2025-10-01]", ["earliest first"]),
    ],
)
def test_faults_in_study_toml(folder, toml, words):
    message = refusal(folder(toml, counts=WALKS))
    assert all(word in message for word in words), message


def test_study_toml_from_notepad(folder):
    for page in ("utf-8-sig", "utf-16", "cp1252"):
        assert sc.load_study(folder('name = "Rivière"\r\n'.encode(page), counts=WALKS)).name == "Rivière"


@pytest.mark.parametrize("name", ["resurveys_csv", "resurvey_xlsx", "resurvey_csv_csv", "re-survey_txt"])
def test_a_misnamed_table_is_not_passed_over(folder, name):
    assert "[resurvey]" in refusal(folder(counts=WALKS, **{name: ""}))


def test_every_problem_is_listed_at_once_and_grouped(folder):
    releases = "date,tag\n2025-09-08,1\n2025-09-08,1\n"
    examined = "date,sex,tag,count\n" + "2025-09-31,M,,1\n" * 10_000 + "2025-09-30,X,,-1\n2025-13-01,F,,\n"
    path = folder("nmae = 'x'", releases=releases, examined=examined)
    problems = sc.check_study(path)
    assert [problem.column for problem in problems] == [None, "date", "sex", "count", "count", "tag"]
    assert len(problems[1].rows) == 10_001
    assert len(refusal(path)) < 2000 and "2025-13-01" in refusal(path)
    assert pickle.loads(pickle.dumps(StudyError(problems))).problems == problems


def test_the_check_command(capsys):
    assert main(["check", str(FIELD / "broken"), "--json"]) == 2
    problems = json.loads(capsys.readouterr().out)["problems"]
    assert [(one["file"], one["rows"], one["column"]) for one in problems] == [
        ("examined.csv", [8], "date"),
        ("examined.csv", [21], "sex"),
    ]
    assert main(["check", str(FIELD / "daily-totals")]) == 0
    assert "437 fish" in capsys.readouterr().out


def test_check_does_not_pass_what_run_refuses(folder, capsys):
    files = {
        "releases": "date,sex\n2025-09-08,M\n2025-09-08,F\n",
        "examined": "date,sex,marked\n2025-09-20,M,1\n",
    }
    assert main(["check", str(folder('[mark_recapture]\nby = "sex"', **files))]) == 2
    assert "female" in capsys.readouterr().out


def test_where_a_study_is_looked_for(folder, monkeypatch):
    path = folder(counts=WALKS)
    assert sc.load_study(path / "study.toml").name == path.name
    assert "folder" in refusal(path / "counts.csv")
    assert '"horsefly"' in refusal("horsfly")
    monkeypatch.chdir(path)
    sc.save_study(sc.load_study("."), "nicola")
    assert list(sc.load_study("nicola").tables) == ["counts"]


def test_a_stray_cell_far_away_is_refused_unopened(folder):
    data = workbook(Walks=[["date", "live"], [DAYS[0], 0]])
    far = b'<row r="1048576"><c r="XFD1048576"%s</row></sheetData>'
    toml, sheet = '[counts]\nfile = "book.xlsx"', "xl/worksheets/sheet1.xml"
    assert "stray" in refusal(
        folder(toml, book_xlsx=repacked(data, sheet, b"</sheetData>", far % b"><v>1</v></c>"))
    )
    styled = repacked(data, sheet, b"</sheetData>", far % b' s="1"/>')
    assert len(sc.load_study(folder(toml, book_xlsx=styled)).tables["counts"]) == 1
    cell = b'<table:table-cell table:number-columns-repeated="16384"'
    data = repacked(
        (FIELD / "workbooks" / "carcasses.ods").read_bytes(),
        "content.xml",
        cell,
        cell + b' office:value-type="float" office:value="1"',
    )
    assert "stray" in refusal(folder(toml, book_xlsx=data))


@pytest.mark.parametrize("name", ["ROWS", "COLUMNS", "CELLS", "UNPACKED_BYTES"])
def test_each_limit_is_enforced(folder, monkeypatch, name):
    limit = getattr(limits, name)._replace(most=1)
    monkeypatch.setattr(limits, name, limit)
    assert limit.what in refusal(folder(counts=workbook(Walks=[["date"]]) if "BYTES" in name else WALKS))


def test_a_huge_file_is_refused_unread(folder):
    assert limits.SETTINGS_BYTES.what in refusal(folder("#" * (limits.SETTINGS_BYTES.most + 1)))


@pytest.mark.parametrize(
    "name",
    [*STOCKS, FIELD / "format-1", FIELD / "excel-export", FIELD / "stream-walks"],
    ids=lambda name: Path(name).name,
)
def test_a_saved_study_loads_back_the_same(tmp_path, name):
    study = sc.load_study(name)
    again = sc.load_study(sc.save_study(study, tmp_path))
    assert again.settings == study.settings and list(again.tables) == list(study.tables)
    for table, frame in study.tables.items():
        first, second = (
            one.drop(columns="release_row", errors="ignore").reset_index(drop=True)
            for one in (frame, again.tables[table])
        )
        pd.testing.assert_frame_equal(first, second, check_like=True)
    with pytest.raises(sc.InputError, match="overwritten"):
        sc.save_study(study, tmp_path)


def test_saved_text_is_not_a_formula(tmp_path):
    frame = pd.DataFrame({"date": DAYS, "live": [0, 787, 1.117], "note": ["=1+1", "-5 C", 'a "b",\nc']})
    study = sc.study_from_frames(counts=frame)
    again = sc.load_study(sc.save_study(study, tmp_path))
    assert ",'=1+1" in (tmp_path / "counts.csv").read_text(encoding="utf-8")
    assert again.tables["counts"].equals(study.tables["counts"])


def test_frames_give_the_tables_that_files_give():
    study = sc.load_study(FIELD / "clean")
    frames = {
        name: pd.read_csv(FIELD / "clean" / f"{name}.csv", parse_dates=["date"])
        for name in ("releases", "examined")
    }
    frames["releases"] = frames["releases"].astype({"sex": "category", "tag": "Int64"}).set_index("date")
    for built in (
        sc.study_from_frames(study.settings, **frames),
        sc.study_from_frames(study.settings, **study.tables),
    ):
        assert not built.warnings
        for name, table in study.tables.items():
            pd.testing.assert_frame_equal(built.tables[name][table.columns].set_axis(table.index), table)
    with pytest.raises(sc.InputError, match='"releases"'):
        sc.study_from_frames(release=frames["releases"])


def test_changed_settings_are_checked():
    study = sc.load_study(FIELD / "clean")
    changed = sc.with_settings(study, mark_recapture={"minus_one": False})
    assert (changed.settings.mark_recapture.by, changed.settings.mark_recapture.minus_one) == (
        ("sex",),
        False,
    )
    assert sc.with_settings(study, mark_recapture={"by": None}).settings.mark_recapture.by == ()
    for changes in ({"mark_recapture": {"by": ["colour"]}}, {"mark_recaptur": {}}, {"year": 2024}):
        with pytest.raises(sc.InputError):
            sc.with_settings(study, **changes)


def test_a_unit_may_follow_a_number_unless_units_are_mixed(folder):
    data = "sex,length,spawned\nF,56.4 cm,100%\nF,61cm,50 %\n"
    samples = sc.load_study(folder(samples=data)).tables["samples"]
    assert samples[["length", "spawned"]].sum().tolist() == [117.4, 150]
    assert "610mm" in refusal(folder(samples=data.replace("61cm", "610mm")))


@pytest.mark.parametrize(
    ("released", "cure"),
    [
        (
            "Tag No.",
            '{ tag = "Tag No." } in [examined]. Also set columns = { tag = "Tag No." } in [releases]',
        ),
        (
            "Floy tag",
            '{ tag = "Tag No." } in [examined]. Also set columns = { tag = "Floy tag" } in [releases]',
        ),
    ],
)
def test_an_unknown_heading_for_tags_is_one_error_that_offers_it(folder, released, cure):
    rows = "\n2025-09-20,4001\n2025-09-20,4002\n"
    (problem,) = sc.check_study(folder(releases=f"date,{released}{rows}", examined=f"date,Tag No.{rows}"))
    assert problem.severity == "error" and cure in problem.message
