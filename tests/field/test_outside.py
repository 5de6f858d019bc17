"""A `file` outside the study's folder opens, is an open question, and is not quoted until that is settled."""

import shutil

import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.analysis.checking import check_folder
from salmon_core.cli.main import main
from tests.field.habits import answer_first, doubts, findings, written
from tests.field.test_slips import FENCE, FOUND, RELEASES, RUN, below, put

SECRET = "xyzzy"  # In every heading, cell, sheet and file that must not be quoted.
PRIVATE = FENCE.assign(**{f"{SECRET} species": [f"coho {SECRET}"] * 19 + [f"chum {SECRET}"]})


def linked(link, target):
    try:
        link.symlink_to(target)
    except OSError:
        pytest.skip("This account may not make symbolic links.")


@pytest.fixture
def private(tmp_path):
    return written(tmp_path / "private", {}, {"weir": PRIVATE, f"fence {SECRET}": FENCE[:9]})


def checked(folder, capsys):
    """The status of a strict check, and all that it and the library say."""
    status = main(["check", str(folder), "--strict", "--json"])
    return status, "".join([*capsys.readouterr(), repr(findings(folder))]).lower()


@pytest.mark.parametrize("way", ["relative", "absolute", "link", "linked folder", "own name", "list"])
def test_it_opens_with_a_question_and_is_quoted_once_settled(tmp_path, private, capsys, way):
    file = {
        "relative": "../private/weir.csv",
        "absolute": (private / "weir.csv").as_posix(),
        "link": "link.csv",
        "linked folder": "data/weir.csv",
        "list": ["first.csv", "../private/weir.csv"],
    }.get(way)
    folder = written(tmp_path / "study", {"fence": {"file": file}} if file else {}, {})
    if way == "list":
        (folder / "first.csv").write_text("date,count\n2025-07-12,0\n", encoding="utf-8")
    if way == "linked folder":
        linked(folder / "data", private)
    if way in ("link", "own name"):
        linked(folder / (file or "fence.csv"), private / "weir.csv")
    study = sc.load_study(folder)
    assert [one.code for one in study.findings] == ["outside_file"] and study.withheld
    assert sc.analyze(study, 20).recommended.estimate == sum(RUN)
    assert SECRET not in repr((study, study.account, study.sources, study.files, study.problems))
    status, said = checked(folder, capsys)
    assert status == 2 and SECRET not in said
    assert main(["run", str(folder), "--strict", "--replicates", "20"]) != 0
    assert SECRET not in "".join(capsys.readouterr())
    with pytest.raises(sc.InputError, match="outside"):
        sc.save_study(study, tmp_path / "copy")

    answer_first(folder, "accept")
    assert {one.code for one in doubts(folder)} == {"mixed_kinds"} and not sc.load_study(folder).withheld
    said = checked(folder, capsys)[1]
    assert f"chum {SECRET}" in said and f"fence {SECRET}" not in said


@pytest.mark.parametrize(
    ("settings", "data"),
    [
        ({}, f"{SECRET}:x:0:0\n{SECRET}:x:1:1\n"),
        ({}, f"date,{SECRET}\n2025-07-13,4\n"),
        ({}, put(FENCE, 3, "date", SECRET)),
        ({}, put(FENCE, 3, "count", f"4 {SECRET}")),
        ({"fence": {"where": {"note": "a"}}}, FENCE.assign(note=SECRET)),
        ({"fence": {"where": {"absent": "a"}}}, PRIVATE),
        ({"fence": {"codes": {"absent": {"a": "b"}}}}, PRIVATE),
        ({"each": ["stream"], "season": {"xyzz": {}}}, FENCE.assign(stream=SECRET)),
        ({"each": ["absent"]}, PRIVATE),
    ],
)
def test_errors_and_seasons_quote_nothing(tmp_path, capsys, settings, data):
    written(tmp_path / "private", {}, {"weir": data})
    section = settings.get("fence", {}) | {"file": "../private/weir.csv"}
    folder = written(tmp_path / "study", settings | {"fence": section}, {})
    assert [one.code for one in check_folder(folder).findings] == ["outside_file", "held_back"]
    assert SECRET not in checked(folder, capsys)[1]
    sc.answer(folder, check_folder(folder).findings[0].id, "accept")
    assert SECRET in checked(folder, capsys)[1]


def all_that_a_run_shows(folder, out, capsys):
    status = main(["run", str(folder), "--replicates", "20", "--threads", "1", "--full", "--out", str(out)])
    shown = [*capsys.readouterr()]
    for path in out.rglob("*.*"):
        if path.suffix == ".xlsx":
            shown += [
                sheet.to_csv() for sheet in pd.read_excel(path, sheet_name=None, engine="calamine").values()
            ]
        else:
            shown.append(path.read_text(encoding="utf-8"))
    return status, " ".join([*shown, *map(str, out.rglob("*"))]).lower()


@pytest.mark.parametrize("each", [[], ["stream"]])
def test_a_run_gives_the_total_and_shows_no_cell(tmp_path, capsys, each):
    ladders = pd.concat(FENCE.assign(ladder=f"{SECRET} {side}", stream=SECRET) for side in "ab")
    written(tmp_path / "private", {}, {"weir": ladders})
    folder = written(tmp_path / "study", {"each": each, "fence": {"file": "../private/weir.csv"}}, {})
    status, shown = all_that_a_run_shows(folder, tmp_path / "before", capsys)
    assert status == 0 and f"{2 * sum(RUN):,}" in shown
    assert SECRET not in shown + checked(folder, capsys)[1] and FENCE["date"].iloc[0] not in shown
    sc.answer(folder, check_folder(folder).findings[0].id, "accept")
    assert SECRET in all_that_a_run_shows(folder, tmp_path / "after", capsys)[1]


def test_the_caveats_stay_with_the_total(tmp_path, private):
    settings = {"caveats": ["The fence leaked."], "fence": {"file": "../private/weir.csv"}}
    analysis = sc.analyze(sc.load_study(written(tmp_path / "study", settings, {})), 20)
    assert "The fence leaked." in analysis.warnings
    assert "few_replicates" in [one.code for one in analysis.findings]


def test_a_refusal_by_the_analysis_quotes_nothing(tmp_path, capsys):
    written(tmp_path / "private", {}, {"ages": pd.DataFrame({"sex": ["F", "M"], "age": [SECRET, "4"]})})
    folder = written(tmp_path / "study", {"samples": {"file": "../private/ages.csv"}}, {})
    status, said = checked(folder, capsys)
    assert status == 2 and "outside" in said and SECRET not in said


def test_another_table_and_a_sheets_name_quote_nothing(tmp_path, capsys):
    book = {
        SECRET: below(
            RELEASES, pd.DataFrame({"date": ["2025-09-13"] * 2, "tag": f"{SECRET}1", "length": 600})
        ),
        f"{SECRET} 2": [["a"]],
    }
    written(tmp_path / "private", {}, {"tags.xlsx": book})
    folder = written(tmp_path / "study", {"releases": {"file": "../private/tags.xlsx"}}, {"examined": FOUND})
    assert SECRET not in checked(folder, capsys)[1] + repr(sc.load_study(folder).files)


def test_the_sender_cannot_settle_it(tmp_path, private):
    section = {
        "file": "../private/weir.csv",
        "accept": ["outside file", "outside_file", "outside file: weir.csv"],
    }
    folder = written(tmp_path / "study", {"fence": section, "ignore_files": ["*"]}, {})
    assert answer_first(folder, "accept").code == "outside_file"
    assert doubts(shutil.copytree(folder, tmp_path / "elsewhere"))[0].code == "outside_file"
    shutil.copytree(folder.rename(tmp_path / "senders"), folder)  # The same paths, on the reader's machine.
    assert doubts(folder)[0].code == "outside_file"


def test_a_long_list_of_guesses_settles_nothing(tmp_path, private):
    section = {"file": "../private/weir.csv"}
    folder = written(tmp_path / "study", {"fence": section}, {})
    right = doubts(folder)[0].choices[-1].lines[0].value
    guesses = [f"outside file: weir.csv, {number:016x}" for number in range(1000)]
    written(folder, {"fence": section | {"accept": [*right, *guesses]}}, {})
    assert doubts(folder)[0].code == "outside_file"


def test_a_link_that_is_turned_to_another_file_asks_again(tmp_path, private):
    folder = written(tmp_path / "study", {}, {})
    linked(folder / "fence.csv", private / "weir.csv")
    answer_first(folder, "accept")
    (folder / "fence.csv").unlink()
    linked(folder / "fence.csv", private / f"fence {SECRET}.csv")
    assert doubts(folder)[0].code == "outside_file"


def test_a_copy_in_the_folder_may_take_its_place(tmp_path, private):
    settings = {"fence": {"file": ["a.csv", "../private/weir.csv"]}}
    answer_first(written(tmp_path / "study", settings, {"a": FENCE[:9], "b": FENCE[9:]}), "file=b.csv")
    study = sc.load_study(tmp_path / "study")
    assert not study.findings and study.tables["fence"]["count"].sum() == sum(RUN)


def test_links_that_no_table_names_are_not_followed(tmp_path, private, capsys):
    folder = written(tmp_path / "study", {}, {"fence": FENCE})
    linked(folder / "more", private)
    linked(folder / "notes.xlsx", written(private, {}, {"b.xlsx": {SECRET: FENCE[:9]}}) / "b.xlsx")
    assert [one.code for one in doubts(folder)] == ["unopened_file"]
    assert SECRET not in checked(folder, capsys)[1]
    (folder / "study.toml").unlink()
    linked(folder / "study.toml", private / "weir.csv")
    assert SECRET not in checked(folder, capsys)[1]


def test_other_settings_under_the_name_study_toml_are_not_quoted(tmp_path, capsys):
    folder = written(tmp_path / "study", {}, {"fence": FENCE})
    (tmp_path / "other.toml").write_text(f'year = "{SECRET}"\n{SECRET} = 1\n', encoding="utf-8")
    (folder / "study.toml").unlink()
    linked(folder / "study.toml", tmp_path / "other.toml")
    status, said = checked(folder, capsys)
    assert status and SECRET not in said


def test_a_folder_reached_through_a_link_is_not_outside_itself(tmp_path):
    folder = written(tmp_path / "study", {"fence": {"file": "../study/fence.csv"}}, {"fence": FENCE})
    linked(tmp_path / "shortcut", folder)
    assert "outside_file" not in [one.code for one in findings(tmp_path / "shortcut")]
