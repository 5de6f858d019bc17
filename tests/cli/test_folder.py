"""After a rerun, each report under --out is today's or is named, and nobody's work is lost. Counts are made up."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from salmon_core.cli.main import main

RELEASED = Path(__file__).parents[1] / "data" / "release-2-output"
EACH = 'each = ["stream"]\n'
THREE = ["report.html", "results.json", "tables.xlsx"]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "vl_convert", None)  # Charts take time.


def study(name, settings=EACH, **totals):
    """A fence on each stream, with all its fish on one day. A total that is no number fails."""
    Path(name).mkdir(exist_ok=True)
    rows = [
        f"{stream},2024-09-0{day},{count}\n"
        for stream, total in totals.items()
        for day, count in enumerate([0, total, 0], 1)
    ]
    Path(name, "fence.csv").write_text("stream,date,count\n" + "".join(rows), encoding="utf-8")
    Path(name, "study.toml").write_text(settings, encoding="utf-8")
    return name


@pytest.fixture
def run(capsys):
    def status_and_messages(*words, out="out"):
        status = main(["run", *words, "--replicates", "200", "--out", out])
        return status, capsys.readouterr().err.replace("\\", "/")

    return status_and_messages


def results(folder):
    return json.loads(Path(folder, "results.json").read_bytes())


def total(folder):
    return next(one["estimate"] for one in results(folder)["estimates"] if one["recommended"])


def files(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).rglob("*.*")}


def edit(path):
    Path(path).write_bytes(Path(path).read_bytes().replace(b"</main>", b"<p>Mine</p></main>"))


def test_a_rerun_without_full_refreshes_the_reports_that_are_there(run):
    run(study("s", A=10, B=20), "--full")
    status, said = run(study("s", A=11, B=21, C=31))
    assert (status, total("out/A"), total("out/B")) == (0, 11, 21)
    assert not Path("out/C").exists() and len(said.splitlines()) == 1


@pytest.mark.parametrize("options", [[], ["--full"]])
@pytest.mark.parametrize("later", [{"B": "-3.5x"}, {}, {"Birch": 20}], ids=["fails", "gone", "renamed"])
def test_the_report_of_a_season_that_has_none_today_is_removed(run, options, later):
    run(study("s", A=10, B=20), "--full")
    Path("out/B/notes.txt").write_text("Fence out on the 12th.", encoding="utf-8")
    _, said = run(study("s", A=11, **later), *options)
    assert list(files("out/B")) == ["notes.txt"] and total("out/A") == 11
    assert "Removed" in said and "out/B: report.html, results.json, tables.xlsx" in said


@pytest.mark.parametrize("later", [{"B": "-3.5x"}, {}], ids=["fails", "gone"])
def test_an_edited_report_of_such_a_season_stays_and_is_named_every_time(run, later):
    run(study("s", A=10, B=20), "--full")
    edit("out/B/report.html")
    before = files("out/B")
    for _ in range(2):
        _, said = run(study("s", A=11, **later))
        assert files("out/B") == before and "stale" in said and "out/B:" in said


def test_a_copy_and_another_studys_report_are_named_but_never_touched(run):
    run(study("s", A=10, B=20))
    run(study("other", "", A=5), out="out/A")
    shutil.copytree("out/A", "out/last week")
    before = files("out/A")
    for now in ({"A": 11, "B": 21}, {"B": 22}):
        status, said = run(study("s", **now))
        assert files("out/A") == files("out/last week") == before
        assert status == 0 and "out/A:" in said and "out/last week:" in said


def test_a_folder_changes_between_each_and_one_season(run):
    run(study("s", A=10, B=20), "--full")
    run(study("s", "", A=11), "--format", "docx")
    assert sorted(path.name for path in Path("out").iterdir()) == ["report.docx", *THREE]
    _, said = run(study("s", A=12, B=22))
    assert sorted(files("out")) == THREE and "out: report.docx" in said


def test_an_edited_word_file_beside_a_new_report_is_named(run):
    run(study("s", "", A=10))
    Path("out/report.docx").write_bytes(b"saved by Word")
    status, said = run(study("s", "", A=11))
    assert (status, total("out")) == (0, 11) and "out: report.docx" in said
    assert Path("out/report.docx").read_bytes() == b"saved by Word"


def test_several_studies_of_which_one_fails_and_one_is_dropped(run):
    run(study("a", "", A=10), study("b", A=20, B=30), study("c", "", A=40), "--full")
    status, said = run(study("a", "", A=11), study("b", "each = [", A=20))
    assert (status, total("out/a"), total("out/c")) == (2, 11, 40) and not Path("out/b").exists()
    removed, left = said.split("Left these")
    assert "out/b/A:" in removed and "out/b:" in removed and "out/c:" in left
    _, said = run("a")
    assert "out: summary.xlsx" in said and "out/a:" in said


@pytest.mark.parametrize("options", [[], ["--full"]])
@pytest.mark.parametrize("name", ["report.html", "tables.xlsx"])
def test_an_edited_file_does_not_fail_its_season(run, options, name):
    run(study("s", A=10, B=20), "--full")
    Path("out/B", name).write_bytes(b"the crew's own work")
    before = files("out/B")
    status, said = run(study("s", A=11, B=21), *options)
    assert [row["estimate"] for row in results("out")["estimates"]] == [11, 21]
    assert (status, total("out/A"), files("out/B")) == (2, 11, before)
    assert "out/B was NOT WRITTEN" in said and "Rename it" in said
    Path("out/B", name).rename("out/B/mine")
    assert (run("s", *options)[0], total("out/B")) == (0, 21)


@pytest.mark.parametrize("settings", ["", EACH])
def test_an_edited_file_does_not_fail_one_of_several_studies(run, settings):
    run(study("a", "", A=10), study("b", settings, A=20), "--full")
    edit("out/b/report.html")
    before = files("out/b")
    status, said = run(study("a", "", A=11), study("b", settings, A=21), "--full")
    assert pd.read_excel("out/summary.xlsx", engine="calamine")["Estimate"].tolist() == [11, 21]
    assert (status, files("out/b")) == (2, before) and "out/b was NOT WRITTEN" in said


def test_a_report_that_cannot_be_made_does_not_fail_its_season(run, monkeypatch):
    monkeypatch.setattr("salmon_core.report.output.workbook", lambda analysis: 1 / 0)
    status, said = run(study("s", A=10, B=20), "--full")
    assert [row["estimate"] for row in results("out")["estimates"]] == [10, 20]
    assert status == 2 and "ZeroDivisionError" in said


@pytest.mark.parametrize(
    ("studies", "name"), [(["s"], "report.html"), (["s"], "results.json"), (["s", "s"], "summary.xlsx")]
)
def test_an_edited_summary_stops_the_run_before_anything_changes(run, studies, name):
    study("s", A=10, B=20)
    run(*studies, "--full")
    Path("out", name).write_bytes(Path("out", name).read_bytes() + b" ")
    before = files("out")
    study("s", A=11, B=21)
    status, said = run(*studies, "--full")
    assert (status, files("out")) == (2, before) and name in said and "edited" in said


def test_what_the_second_release_wrote_is_accepted_and_none_of_it_is_lost(run):
    shutil.copytree(RELEASED, "out")
    before = files("out")
    status, said = run(study("one", "", A=10), study("each", A=20))
    assert (status, total("out/one"), total("out/each/A")) == (0, 10, 20)
    assert set(before.values()) <= set(files("out").values())
    assert "Kept 12 files" in said and "out/each/B:" in said
    assert "Kept" not in run("one", "each")[1]


def test_ctrl_c_says_that_the_folder_is_unfinished(run, monkeypatch):
    def interrupt(programme):
        raise KeyboardInterrupt

    monkeypatch.setattr("salmon_core.cli.folder.series_files", interrupt)
    status, said = run(study("s", A=10, B=20))
    assert status == 130 and "Nothing in out was changed" in said
    status, said = run("s", "--full")
    assert status == 130 and "Run the command again" in said


def test_workers_draw_charts_after_this_process_has_drawn_some():
    studies = [study("a", "", A=10), study("b", **dict.fromkeys("ABCDEFGH", 20))]
    options = ["--out", "out", "--full", "--threads", "2", "--replicates", "200"]
    command = [sys.executable, "-m", "salmon_core", "run", *studies, *options]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    assert b"<svg" in Path("out/b/H/report.html").read_bytes()
