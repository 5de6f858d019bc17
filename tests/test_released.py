"""A program written against a release keeps working: its names, arguments, flags, JSON keys and notebooks."""

import inspect
import json
import pickle
import pkgutil
import shutil
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

import salmon_core as sc
from salmon_core._moves import IMPORTED, MOVES
from salmon_core.cli.main import main
from salmon_core.field.load import bundled_folder
from salmon_core.methods.results import FLAGS
from tools.notebooks import run

DATA = Path(__file__).parent / "data"
SURFACES = {
    release: json.loads((DATA / release / "surface.json").read_text(encoding="utf-8"))
    for release in ("release-1", "release-2")
}


def each_of(part):
    """The entries of one part of the surface, each with its release."""
    return [(release, entry) for release, surface in SURFACES.items() for entry in surface.get(part, ())]


def broken_arguments(thing, frozen):
    """The ways in which a call that fitted `frozen` could fail now."""
    if hasattr(thing, "model_fields"):
        now = {name: not field.is_required() for name, field in thing.model_fields.items()}
        in_order = []
    else:
        given = inspect.signature(thing).parameters.values()
        named = [one for one in given if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
        named = [one for one in named if not one.name.startswith("_")]
        now = {one.name: one.default is not one.empty for one in named}
        in_order = [one.name for one in named if one.kind != one.KEYWORD_ONLY]
    frozen = " ".join(word for word in frozen.split() if not word.startswith("_"))
    then = {word.rstrip("="): word.endswith("=") for word in frozen.split() if word != "*"}
    positional = frozen.partition("*")[0].replace("=", "").split()
    return [
        *(f"lost {name}" for name in then if name not in now),
        *(f"now needs {name}" for name, optional in now.items() if not optional and then.get(name, True)),
        *(["order changed"] if in_order[: len(positional)] != positional else []),
    ]


@pytest.mark.parametrize(("release", "path"), each_of("modules"))
def test_names_import_from_their_old_paths(release, path):
    module, starred = import_module(path), {}
    exec(f"from {path} import *", starred)
    for name, arguments in SURFACES[release]["modules"][path].items():
        thing = reduce(getattr, name.split("."), module)
        assert name.partition(".")[0] in starred
        assert arguments is None or not broken_arguments(thing, arguments), name


@pytest.mark.parametrize(("release", "path"), each_of("imported"))
def test_names_import_from_the_modules_that_passed_them_on(release, path):
    module = import_module(path)
    assert not [name for name in SURFACES[release]["imported"][path].split() if not hasattr(module, name)]


def test_every_move_leads_somewhere():
    for path in MOVES:
        module = import_module(f"salmon_core.{path}")
        assert all(hasattr(module, name) for name in module.__all__)


def test_a_name_stays_in_reach_of_a_module_that_only_imported_it():
    from salmon_core.analysis.auc import chart
    from salmon_core.analysis.simulation.simulate import save_study
    from salmon_core.field import load, settings

    assert callable(chart) and save_study is sc.save_study and load.link_marks and settings.WhatIf
    assert "link_marks" not in load.__all__
    for path, places in IMPORTED.items():
        module = import_module(f"salmon_core.{path}")
        assert all(hasattr(module, place.partition(":")[2]) for place in places if ":" in place)


def test_a_split_module_has_the_tables_and_checks_of_its_parts():
    from salmon_core.field.format import peaks
    from salmon_core.field.problems import Problems
    from salmon_core.field.settings import Settings

    assert {"flights", "fence", "fence_carcasses"} <= {table.name for table in peaks.TABLES}
    settings = Settings(peak={"factor": 2}, fence_count={"whole_stream": False})
    peaks.check({}, settings, problems := Problems())
    assert len(problems.found) == 2


def test_a_warning_is_recorded_again_after_the_list_is_cleared():
    from salmon_core.field.problems import Problems

    problems = Problems()
    problems.warn("fence", "The gate was open.")
    problems.found.clear()
    for _ in range(2):
        problems.warn("fence", "The gate was open.")
    assert [one.message for one in problems.found] == ["The gate was open."]


def test_a_name_set_through_an_old_path_takes_effect(monkeypatch):
    from salmon_core.field import limits

    monkeypatch.setattr(limits, "ROWS", limits.ROWS._replace(most=1))
    with pytest.raises(sc.InputError, match=limits.ROWS.what):
        sc.load_study("nicola")


def test_the_recommended_estimate_keeps_its_textbook_one():
    analysis = sc.analyze(sc.load_study("nicola"), replicates=200)
    assert analysis.recommended.method == "shrinkage"
    assert round(analysis.recommended.textbook.estimate) == 1548
    assert all(part.textbook.se > 0 for part in analysis.recommended.parts)


def test_an_old_path_gives_the_same_object_in_a_new_process():
    program = """
import salmon_core as sc, salmon_core.analysis.charts.estimates as old
from salmon_core.analysis import mark_recapture
from salmon_core.field.format import marks
from salmon_core.analysis.section import chart
assert old.estimates_chart is sc.charts.estimates_chart and mark_recapture.section and marks.TABLES
assert sc.methods.petersen.chapman is sc.chapman
assert chart("estimates.estimates_chart", [sc.chapman(83, 219, 20)])().description
"""
    subprocess.run([sys.executable, "-c", program], check=True)
    assert pickle.loads(b"csalmon_core.methods.petersen\nchapman\n.") is sc.chapman


def test_a_missing_name_is_still_an_error():
    with pytest.raises(ImportError):
        from salmon_core.methods.petersen import nothing  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        import_module("salmon_core.analysis.charts.nothing")


def test_flags_keep_their_names():
    for module in pkgutil.walk_packages(sc.__path__, "salmon_core."):
        import_module(module.name)
    assert {flag for _, flag in each_of("flags")} <= set(FLAGS)


@pytest.mark.parametrize(("release", "command"), each_of("options"))
def test_commands_keep_their_options(release, command, capsys):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    assert set(SURFACES[release]["options"][command].split()) <= set(
        capsys.readouterr().out.replace(",", " ").split()
    )


@pytest.mark.parametrize(("release", "stock"), each_of("results"))
def test_results_keep_their_keys(release, stock):
    then = SURFACES[release]["results"][stock]
    now = sc.analyze(sc.load_study(stock), replicates=200).to_dict()
    assert set(then["top"].split()) <= set(now)
    assert all(set(then["tests"].split()) <= set(test) for test in now["tests"])
    for method, keys in then["estimates"].items():
        assert any(set(keys.split()) <= set(one) for one in now["estimates"] if one["method"] == method), (
            method
        )
    for table, columns in then["tables"].items():
        assert all(set(columns.split("|")) <= set(row) for row in now["tables"][table]), table


def test_check_and_each_keep_their_keys(tmp_path, capsys):
    def written(command, settings, code):
        counts = [0, 1, 3, 9, 25, 60, 110, code, 160, 130, 80, 40, 15, 5, 1, 0]
        rows = (f"A,2024-09-{day:02},{count}\n" for day, count in enumerate(counts, 1))
        (tmp_path / "fence.csv").write_text("stream,date,count\n" + "".join(rows), encoding="utf-8")
        (tmp_path / "study.toml").write_text(settings, encoding="utf-8")
        main([command, str(tmp_path), "--json"])
        return json.loads(capsys.readouterr().out)

    then = SURFACES["release-2"]
    checked, seasons = written("check", "", -999), written("run", 'each = ["stream"]', 150)
    for keys, now in [
        (then["check"]["top"], checked),
        (then["check"]["problem"], checked["problems"][0]),
        (then["check"]["answer"], checked["problems"][0]["answers"][0]),
        (then["each"]["top"], seasons),
        (then["each"]["row"], seasons["estimates"][0]),
        (then["each"]["season"], seasons["studies"][0]),
    ]:
        assert set(keys.split()) <= set(now)


@pytest.mark.parametrize(
    ("notebook", "stock"),
    [
        ("release-1/nicola", "nicola"),
        ("release-1/lesson", "nicola"),
        ("release-2/mcdonald", "mcdonald"),
        ("release-2/starter", "chase"),
        ("release-2/lesson", "nicola"),
    ],
)
def test_a_notebook_that_a_release_wrote_still_runs(notebook, stock, tmp_path):
    if notebook == "release-1/lesson":
        pytest.importorskip("pandas", minversion="3.0", reason="The release needed it, and its lesson does.")
    folder = shutil.copytree(bundled_folder(stock), tmp_path / "stream")
    (outcome,) = run([Path(shutil.copy(DATA / f"{notebook}.ipynb", folder))], tmp_path / "executed")
    assert not outcome.error
