"""Outputs replace our own earlier files, all at once, and nobody else's."""

import hashlib
import io
import json
import shutil
import signal
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from report.examples import NAMES, contents, sheets

import salmon_core as sc
from salmon_core.analysis.section import Table
from salmon_core.report import output
from salmon_core.report.provenance import Origin, origin_of

DATA = Path(__file__).parents[1] / "data"
RELEASED = DATA / "release-1-output"
ALL_NAMES = [*NAMES, "report.docx", "report.pdf"]
pytestmark = pytest.mark.usefixtures("no_charts")


@pytest.fixture
def earlier(tmp_path):
    """A folder with the first release's output and a file of the user's."""
    for name in NAMES:
        (tmp_path / name).write_bytes((RELEASED / name).read_bytes())
    (tmp_path / "notes.txt").write_text("Fence out on the 12th.", encoding="utf-8")
    return contents(tmp_path)


def test_only_the_outputs_are_replaced(analysis, earlier, tmp_path):
    with pytest.warns(UserWarning, match="report.html.bak"):
        sc.write_outputs(analysis, tmp_path)
    now = contents(tmp_path)
    assert set(now) == {*NAMES, *(f"{name}.bak" for name in NAMES), "notes.txt"}
    assert [name for name in earlier if now[name] == earlier[name]] == ["notes.txt"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("release", ["release-1-output", "release-2-output/one"])
def test_the_files_of_a_release_are_kept_once_under_other_names(analysis, tmp_path, release):
    shutil.copytree(DATA / release, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.md"))
    page = tmp_path / "report.html"
    page.write_bytes(page.read_bytes().replace(b"</main>", b"<p>Mine</p></main>").replace(b"\n", b"\r\n"))
    before = contents(tmp_path)
    (tmp_path / "tables.xlsx.bak").write_bytes(b"the crew's own")
    with pytest.warns(UserWarning, match=f"Kept {len(before)} files"):
        sc.write_outputs(analysis, tmp_path)
    sc.write_outputs(analysis, tmp_path)
    kept = {name: data for name, data in contents(tmp_path).items() if name not in before}
    assert kept.pop("tables.xlsx.bak") == b"the crew's own"
    assert sorted(kept.values()) == sorted(before.values())


@pytest.fixture(scope="module")
def todays(analysis, tmp_path_factory):
    folder = tmp_path_factory.mktemp("todays")
    sc.write_outputs(analysis, folder, ["docx", "pdf"])
    return folder


def with_changed_member(data):
    """An archive as a zip tool leaves it after a change to one part: with its comment and every other mark."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        new.comment = old.comment
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"Alder Creek", b"Birch Creek"))
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("report.html", lambda data: data.replace(b"</main>", b"<p>My discussion</p></main>")),
        ("report.html", lambda data: data + b"<p>My discussion</p>"),
        ("report.html", lambda data: data[: data.index(b"</html>")]),
        ("results.json", lambda data: data.replace(b"Alder", b"Birch")),
        ("results.json", lambda data: json.dumps(json.loads(data) | {"note": "mine"}).encode()),
        ("tables.xlsx", with_changed_member),
        ("report.docx", with_changed_member),
        ("report.pdf", lambda data: data.replace(b"Alder", b"Birch")),
        ("report.pdf", lambda data: data + b"1 0 obj\n<<>>\nendobj\nstartxref\n0\n%%EOF\n"),
    ],
)
def test_an_edited_file_is_kept(analysis, todays, tmp_path, name, edit):
    shutil.copytree(todays, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_bytes(edit((todays / name).read_bytes()))
    before = contents(tmp_path)
    with pytest.raises(sc.InputError, match=f"{name} .* edited since"):
        sc.write_outputs(analysis, tmp_path, ["docx", "pdf"])
    assert contents(tmp_path) == before


@pytest.mark.parametrize("ending", [b"\n", b"\r\n", b"\r"])
def test_a_copy_with_other_line_endings_is_still_ours(todays, tmp_path, ending):
    shutil.copytree(todays, tmp_path, dirs_exist_ok=True)
    for name in ("report.html", "results.json"):
        (tmp_path / name).write_bytes((todays / name).read_bytes().replace(b"\n", ending))
    assert {origin_of(tmp_path / name) for name in ALL_NAMES} == {Origin.OURS}


def test_ctrl_c_while_files_change_places_leaves_a_whole_set(analysis, tmp_path, monkeypatch):
    sc.write_outputs(analysis, tmp_path)
    working = Path.replace

    def interrupted(path, target):
        working(path, target)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Path, "replace", interrupted)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            sc.write_outputs(analysis, tmp_path)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert sorted(contents(tmp_path)) == NAMES


@pytest.mark.parametrize("step", ["write_bytes", "replace"])
@pytest.mark.parametrize(("failure", "raised"), [(PermissionError, sc.InputError), (KeyboardInterrupt,) * 2])
def test_a_failure_leaves_earlier_output_intact(
    analysis, earlier, tmp_path, monkeypatch, step, failure, raised
):
    working = getattr(Path, step)

    def locked(path, argument):
        if "tables.xlsx" in path.name:
            raise failure
        return working(path, argument)

    monkeypatch.setattr(Path, step, locked)
    with pytest.raises(raised):
        sc.write_outputs(analysis, tmp_path)
    assert contents(tmp_path) == earlier


def test_tables_can_be_written_alone(tmp_path):
    output.write_tables(
        [Table("runs", "Runs", pd.DataFrame({"Study": ["=1+1"]}))], tmp_path / "a" / "runs.xlsx"
    )
    written = sheets((tmp_path / "a" / "runs.xlsx").read_bytes())
    assert list(written) == ["runs"] and written["runs"]["Study"].tolist() == ["=1+1"]


def test_an_input_file_is_never_replaced(analysis, earlier, tmp_path):
    checksums = {"tables.xlsx": hashlib.sha256(earlier["tables.xlsx"]).hexdigest()}
    with pytest.raises(sc.InputError, match="input files"):
        sc.write_outputs(replace(analysis, study=replace(analysis.study, checksums=checksums)), tmp_path)
    with pytest.raises(sc.InputError, match="is a file"):
        sc.write_outputs(analysis, tmp_path / "notes.txt")
    assert contents(tmp_path) == earlier


def test_without_the_renderer_every_output_is_written_and_says_why(analysis, tmp_path):
    assert len(sc.write_outputs(analysis, tmp_path, ["docx", "pdf"])) == 5
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "vl-convert-python" in page and "<svg" not in page and "1,009 fish" in page
    assert "vl-convert-python" in analysis._repr_html_()
    with zipfile.ZipFile(tmp_path / "report.docx") as word:
        assert b"vl-convert-python" in word.read("word/document.xml")


@pytest.mark.parametrize("name", ALL_NAMES)
@pytest.mark.parametrize(
    "text", [b"", b"PK broken", b'{"format": 1}', b"%PDF-1.7 %%EOF", b"<h1>salmon-core</h1>"]
)
def test_anothers_file_stops_the_writing(analysis, tmp_path, name, text):
    (tmp_path / name).write_bytes(text)
    with pytest.raises(sc.InputError, match=f"{name} was not written by salmon-core"):
        sc.write_outputs(analysis, tmp_path, ["docx", "pdf"])
    assert contents(tmp_path) == {name: text}


def test_a_crews_workbook_is_kept_whatever_wrote_it(analysis, tmp_path):
    for engine in ("openpyxl", "xlsxwriter"):
        pd.DataFrame({"Item": ["Study"]}).to_excel(
            tmp_path / "tables.xlsx", sheet_name="summary", engine=engine
        )
        with pytest.raises(sc.InputError, match="not written by"):
            sc.write_outputs(analysis, tmp_path)
        with pytest.raises(sc.InputError, match="not written by"):
            output.write_tables([analysis.summary()], tmp_path / "tables.xlsx")


def test_our_own_files_are_replaced_until_someone_edits_them(analysis, tmp_path):
    import docx

    sc.write_outputs(analysis, tmp_path, ["docx", "pdf"])
    assert len(sc.write_outputs(analysis, tmp_path)) == 5
    docx.Document(tmp_path / "report.docx").save(tmp_path / "report.docx")
    edited = (tmp_path / "report.docx").read_bytes()
    assert len(sc.write_outputs(analysis, tmp_path)) == 4
    with pytest.raises(sc.InputError, match="edited since"):
        sc.write_outputs(analysis, tmp_path, ["docx"])
    assert (tmp_path / "report.docx").read_bytes() == edited
    openpyxl.load_workbook(tmp_path / "tables.xlsx").save(tmp_path / "tables.xlsx")
    with pytest.raises(sc.InputError, match="edited since"):
        sc.write_outputs(analysis, tmp_path)


@pytest.mark.parametrize(("kind", "library", "module"), [("docx", "docx", "word"), ("pdf", "typst", "pdf")])
def test_a_missing_library_is_named_before_any_work(tmp_path, monkeypatch, kind, library, module):
    monkeypatch.setitem(sys.modules, library, None)
    monkeypatch.delitem(sys.modules, f"salmon_core.report.{module}", raising=False)
    with pytest.raises(sc.InputError, match=f"`documents`.*pip install .*{library}"):
        output.check_outputs(tmp_path, [kind])
    with pytest.raises(sc.InputError, match="docx"):
        output.check_outputs(tmp_path, ["odt"])
