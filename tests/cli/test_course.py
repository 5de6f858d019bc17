"""`escapement course`: what students are handed, and what they are not."""

import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
from scipy import stats

import salmon_core as sc
from salmon_core.charts.svg import svg
from salmon_core.charts.teaching import histogram
from salmon_core.cli.course import student_folders
from salmon_core.cli.main import main
from salmon_core.cli.notebooks import parse_cell, shipped
from salmon_core.simulation.assignment import assignment

NAMES = ["=1+1", "../Équipe 2", "student-01"]
PAGES = {name: path for name, path in shipped("course").items() if name != "instructors"}


def cells(path):
    return [parse_cell(cell) for cell in json.loads(path.read_bytes())["cells"]]


def key(folder):
    with (folder / "answer-key.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    home = tmp_path_factory.mktemp("course")
    (home / "class.txt").write_text("\n\n".join(NAMES), encoding="utf-16")
    assert main(["course", str(home / "out"), "--students", str(home / "class.txt")]) == 0
    return home / "out"


@pytest.mark.parametrize("name", PAGES)
def test_no_solution_is_handed_out(course, name):
    (copy,) = (course / "lessons").glob(f"*{name}.ipynb")
    nbformat.validate(nbformat.read(copy, 4))
    text = "\n".join(cell.text for cell in cells(copy))
    assert not re.search(r"Solution|assert |#\||\.ipynb", text)
    original = cells(PAGES[name])
    shown = "\n".join(cell.text for cell in original if not cell.solution and not cell.hidden)
    for cell in original:
        if cell.solution:
            assert not [line for line in cell.text.splitlines() if line in text and line not in shown]
    assert name == "playground" or text.count("# Your answer") >= 3


def test_the_lessons_run_without_their_solutions_in_another_folder(course):
    script = """
import json, pathlib, sys
sys.modules.update(pytest=None, nbdev=None, fastcore=None, tools=None)
for path in sorted(pathlib.Path().glob("*.ipynb")):
    names = {}
    for cell in json.loads(path.read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]).replace("FOLDER = None", "FOLDER = '../students/student-01'"), names)
    print("ran", path.stem)
"""
    home = str(Path(sc.__file__).parents[1])
    command = [sys.executable, "-c", f"import sys; sys.path.append({home!r})\n{script}"]
    done = subprocess.run(command, cwd=course / "lessons", capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert len(re.findall("^ran ", done.stdout, re.MULTILINE)) == len(PAGES)


def test_names_stay_text_and_folders_stay_inside(course):
    rows = key(course)
    assert [row["student"] for row in rows] == ["'=1+1", *NAMES[1:]]
    assert [row["folder"] for row in rows] == ["students/1-1", "students/Équipe-2", "students/student-01"]
    assert sorted(path.name for path in course.iterdir()) == ["answer-key.csv", "lessons", "students"]


def test_folders_differ_on_any_disk():
    folders = student_folders(["A b", "a B", "a-b-2", "nul", "COM1", "...", "?", "鮭" * 200])
    assert list(folders.values()) == [
        "A-b",
        "a-B-2",
        "a-b-2-2",
        "nul-2",
        "COM1-2",
        "student",
        "student-2",
        "鮭" * 50,
    ]


def test_streams_differ_but_look_alike(course):
    rows = key(course)
    streams = [contents(course / row["folder"]) for row in rows]
    assert len({stream[Path("examined.csv")] for stream in streams}) == len(NAMES)
    assert (
        len({tuple((name, data.split(b"\n")[0]) for name, data in sorted(one.items())) for one in streams})
        == 1
    )
    for row, stream in zip(rows, streams, strict=True):
        assert not any(row["seed"].encode() in data for data in stream.values())
        assert set(re.findall(rb"(?m)^(\w+) =", stream[Path("study.toml")])) <= {
            b"format",
            b"name",
            b"lost",
            b"tracked",
            b"decimal",
        }


def test_the_key_is_what_the_folder_gives(course):
    row = key(course)[0]
    assert round(sc.analyze(sc.load_study(course / row["folder"])).recommended.estimate) == int(
        row["default_estimate"]
    )
    assert int(row["truth"]) == int(row["true_males"]) + int(row["true_females"])


def test_the_recorded_seed_makes_a_stream_again_in_another_class(course, tmp_path):
    row = key(course)[-1]
    assert main(["course", str(tmp_path), "--students", "1", "--seed", row["seed"]]) == 0
    assert key(tmp_path) == [row]
    assert contents(tmp_path / row["folder"]) == contents(course / row["folder"])


def test_the_stated_direction_of_bias_is_the_real_one():
    ratios = {"too low": [], "too high": [], "pooling is sound": []}
    for number in range(24):
        task = assignment(str(number), seed=1)
        if "too high" not in task.marks:
            tables = task.simulation.study.tables
            raw = sc.chapman(
                *(tables[name]["count"].sum() for name in ("releases", "examined", "recaptures"))
            )
            (verdict,) = (words for words in ratios if words in task.sampling)
            ratios[verdict].append(raw.estimate / task.simulation.truth["total"])
    low, high, sound = map(np.mean, ratios.values())
    assert low < 0.92 < sound < 1.1 < high


def test_nothing_is_overwritten(course, capsys):
    before = contents(course)
    assert main(["course", str(course)]) == 2
    assert "Nothing was written" in capsys.readouterr().err and contents(course) == before


@pytest.mark.parametrize(
    ("options", "names", "message"),
    [
        (["--students", "0"], b"", "from 1 to 1,000"),
        (["--students", "5000"], b"", "from 1 to 1,000"),
        (["--students", "2.5"], b"", "no file 2.5"),
        (["--students", "2", "--seed", "-1"], b"", "`seed`"),
        (["--seed", "3"], b"", "Add `--students`"),
        (["--students", "class.txt"], b" \n", "no names"),
        (["--students", "class.txt"], b"Team 1\nTeam 2\n Team  1", "lines 1 and 3"),
        (["--students", "class.txt"], b"PK\x03\x04\x00\x00\x08", "not plain text"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, monkeypatch, capsys, options, names, message):
    monkeypatch.chdir(tmp_path)
    Path("class.txt").write_bytes(names)
    assert main(["course", "out", *options]) == 2
    assert message in capsys.readouterr().err and not Path("out").exists()


def test_a_histogram_counts_infinite_estimates_among_the_seasons():
    bars = histogram({"seasons": [1, 2, 2, np.inf]}, "Fish", "Four seasons.").data
    assert bars["y"].tolist() == [0.25, 0.5]


def test_the_sliders_give_the_right_numbers(monkeypatch):
    names, specs = {}, []
    setup, *charts = (cell.text for cell in cells(PAGES["playground"]) if cell.kind == "code")
    exec(setup, names)
    monkeypatch.setattr(sc.charts, "finish", lambda chart, description: specs.append(chart.to_dict()))
    for code in charts:
        exec(code, names)

    def drawn(spec, **values):
        return svg(spec | {"params": [one | {"value": values[one["name"]]} for one in spec["params"]]})

    recaptured = np.arange(61)
    near = abs(61 * 301 / (recaptured + 1) - 1 - 1500) <= 375
    share = stats.hypergeom.pmf(recaptured[near], 1500, 60, 300).sum()
    assert f"12.0 recaptures expected; {share:.0%} within" in drawn(specs[0], marked=60, examined=300)
    # Of 1,000 early and 1,000 late fish, 400 are marked and 800 found; 200 marks come back, less a fifth.
    assert "No bias" in drawn(specs[1], loss=20, marking=30, recovery=60)
    assert "20% too low" in drawn(specs[1], loss=0, marking=30, recovery=60)
    assert f"give {names['fish_days'] / 8:,.0f} fish" in drawn(specs[2], residence=10, seen=80)
