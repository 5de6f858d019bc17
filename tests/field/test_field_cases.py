"""Each habit of real agency files gives the right total, or a question that names it."""

import json
import shutil
from pathlib import Path

import pytest

import salmon_core as sc
from salmon_core.cli.main import main
from tests.field.habits import doubts

CASES = Path(__file__).parents[1] / "data" / "field-cases"


@pytest.mark.parametrize("name", sorted(path.parent.name for path in CASES.glob("*/expected.json")))
def test_a_field_case(name, tmp_path, monkeypatch, capsys):
    want = json.loads((CASES / name / "expected.json").read_text(encoding="utf-8"))
    monkeypatch.chdir(shutil.copytree(CASES / name, tmp_path / "study"))
    replicates = "1000" if {"least_lower", "least_width"} & set(want) else "40"
    status = main(["run", ".", "--json", "--seed", "1", "--replicates", replicates, *want.get("args", [])])
    out, err = capsys.readouterr()
    assert status in (0, 2)
    result = json.loads(out) if status == 0 else {"estimates": [], "warnings": []}
    totals = [one for one in result["estimates"] if one["group"] == "total"]
    best = next((one for one in totals if one["recommended"]), {"flags": []})
    said = " ".join(" ".join([err, *result["warnings"]]).split()).lower()
    doubted = status == 2 or "open_question" in best["flags"]
    if "names" in want and doubted and all(word.lower() in said for word in want["names"]):
        return
    assert "total" in want and status == 0, said
    total = next(one for one in totals if one["method"] == want["method"]) if "method" in want else best
    assert total["estimate"] == pytest.approx(want["total"], rel=want.get("tolerance", 0.002))
    assert total["lower"] >= want.get("least_lower", 0)
    assert (total["upper"] or float("inf")) >= total["lower"] * want.get("least_width", 1)
    assert not (want.get("quiet") and doubted), said


@pytest.mark.parametrize(
    ("name", "caveats"), [("no-dates", 0), ("totals-only", 0), ("fence-day-twice", 0), ("hidden-rows", 1)]
)
def test_a_saved_study_has_the_same_estimate_and_loses_no_doubt(tmp_path, name, caveats):
    study = sc.load_study(CASES / name)
    again = sc.load_study(sc.save_study(study, tmp_path))
    assert sc.analyze(again, 20, 1).recommended.estimate == sc.analyze(study, 20, 1).recommended.estimate
    assert len(again.settings.caveats) == caveats == len(study.questions) - len(again.questions)


@pytest.mark.parametrize(
    ("name", "question", "answer", "method", "total"),
    [
        ("blank-tag-in-releases", 0, 0, "chapman", 263.33),
        ("count-heading-unknown", 0, 0, "chapman", 144.46),
        ("cure-sheet-per-week", 0, 0, "chapman", 144.46),
        ("day-month-slip", 0, 0, "auc_trapezoid", 5625.45),
        ("fence-day-twice", 0, 0, "fence", 9996),
        ("hidden-sheet", 1, 1, "chapman", 994.07),
        ("lengths-cm-and-mm", 0, 0, "fence", 9996),
        ("merged-two-day-count", 0, 0, "fence", 9996),
        ("newer-workbook-beside-csv", 0, 1, "chapman", 144.46),
        ("no-carcasses-row", 0, 0, "chapman", 144.46),
        ("other-species-in-catch", 0, 0, "chapman", 19713.77),
        ("reach-typo", 0, 0, "auc_trapezoid", 8438.18),
        ("same-rows-both-samples", 1, 0, "chapman", 426),
        ("second-tag-column", 0, 0, "chapman", 144.46),
        ("year-column-ignored", 0, 0, "peak", 1080),
    ],
)
def test_the_true_answer_gives_the_right_total(tmp_path, name, question, answer, method, total):
    folder = shutil.copytree(CASES / name, tmp_path / "study")
    doubt = doubts(folder)[question]
    sc.answer(folder, doubt.id, doubt.choices[answer].key)
    study = sc.load_study(folder)
    assert not study.questions
    assert sc.analyze(study, 20).estimate(method).estimate == pytest.approx(total, rel=0.002)
