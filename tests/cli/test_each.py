"""A programme of streams and years, from the command and from Python. Every count is made up."""

import json
import pickle
import re
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor

import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.cli.main import main

DAYS = [0, 2, 11, 30, 16, 3, 0]
SIZES = {
    (stream, year): 3 * n + year - 2019
    for n, stream in enumerate(["Alder", "Birch", "Cedar"])
    for year in (2021, 2022, 2023)
}
TOTALS = {key: size * sum(DAYS) for key, size in SIZES.items()}
EACH = 'each = ["stream", "year"]\n'
QUICK = ["--replicates", "200", "--threads", "1"]


def fence(first="09-01", form="%Y-%m-%d"):
    days = [
        (stream, (pd.Timestamp(f"{year}-{first}") + pd.Timedelta(days=n)).strftime(form), count * size)
        for (stream, year), size in SIZES.items()
        for n, count in enumerate(DAYS)
    ]
    return pd.DataFrame(days, columns=["Stream", "date", "count"], dtype=object)


def folder(place, settings=EACH, **tables):
    (place / "study.toml").write_text(settings, encoding="utf-8")
    for name, table in tables.items():
        table.to_csv(place / f"{name}.csv", index=False)
    return str(place)


def run(place):
    return sc.analyze_each(place, replicates=200, threads=1)


def totals(programme):
    return programme.to_frame().set_index(["stream", "year"])["estimate"].dropna().to_dict()


def test_every_season_gets_the_numbers_that_it_would_get_alone(tmp_path):
    programme = run(folder(tmp_path, fence=fence().sample(frac=1, random_state=1)))
    assert totals(programme) == TOTALS and list(totals(programme)) == list(TOTALS) and not programme.questions
    where = '[fence]\nwhere = { stream = "Birch", date = { from = 2022-01-01, to = 2022-12-31 } }'
    alone = sc.analyze(sc.load_study(folder(tmp_path, where)), replicates=200).to_dict()["estimates"]
    assert programme.results[4]["estimates"] == alone
    assert programme.analysis(stream="birch", year=2022).to_dict()["estimates"] == alone
    with pytest.raises(sc.InputError, match="3 seasons"):
        programme.analysis(year=2022)


class Losing(ThreadPoolExecutor):
    def submit(self, *_):
        (lost := Future()).set_exception(RuntimeError("the worker died"))
        return lost


def test_the_numbers_do_not_depend_on_who_does_the_work(tmp_path):
    counts = fence().rename(columns={"count": "live"})
    place = folder(tmp_path, EACH + "[auc]\nresidence_days = 2\nresidence_se = 0.3", counts=counts)
    results = run(place).to_dict()
    assert sc.analyze_each(place, replicates=200, threads=2).to_dict() == results
    for kind in (ThreadPoolExecutor, Losing):
        with kind(2) as executor:
            assert sc.analyze_each(place, replicates=200, executor=executor).to_dict() == results


def test_a_programme_loads_in_a_new_process(tmp_path):
    table = fence()
    table.loc[10, "count"], table.loc[3, "Stream"] = "-3.5x", None
    programme = run(folder(tmp_path, fence=table))
    program = """
import json, pickle, sys
programme = pickle.load(sys.stdin.buffer)
season = programme.analysis(stream="Cedar", year=2023).recommended.estimate
print(json.dumps([programme.to_dict(), programme.warnings, repr(programme), season]))
"""
    loaded = json.loads(
        subprocess.check_output([sys.executable, "-c", program], input=pickle.dumps(programme))
    )
    assert loaded == [programme.to_dict(), list(programme.warnings), repr(programme), TOTALS["Cedar", 2023]]


def test_a_run_that_crosses_new_year_is_one_season(tmp_path):
    programme = run(folder(tmp_path, fence=fence("12-29")))
    assert totals(programme) == TOTALS and "New Year" in " ".join(programme.warnings)


def test_a_year_column_dates_the_days(tmp_path):
    table = fence(form="%d-%b").assign(Year=[year for _, year in SIZES for _ in DAYS])
    programme = run(folder(tmp_path, fence=table))
    assert totals(programme) == TOTALS and not programme.questions
    assert programme.analysis(stream="Cedar", year=2023).study.tables["fence"]["date"].min() == pd.Timestamp(
        "2023-09-01"
    )


def test_one_season_settles_the_order_of_day_and_month_for_all(tmp_path):
    table = pd.concat([fence(form="%d/%m/%Y")[7:], fence("09-20", "%d/%m/%Y")[:7]])
    assert totals(run(folder(tmp_path, fence=table))) == TOTALS


@pytest.mark.parametrize(
    ("column", "cell", "asked"), [("Stream", None, 3), ("Stream", "Allder", 1), ("date", "2021-09-31", 3)]
)
def test_a_row_that_leaves_its_season_is_asked_about(tmp_path, column, cell, asked):
    table = fence()
    table.loc[3, column] = cell
    rows = run(folder(tmp_path, fence=table)).to_frame().set_index(["stream", "year"]).loc[list(TOTALS)]
    assert "open_question" in rows.loc[("Alder", 2021), "flags"] and (rows["questions"] > 0).sum() == asked


@pytest.mark.parametrize(("rows", "name"), [([3], "Allder"), ([0, 1, 2], "Al-der")])
def test_the_cure_for_a_slip_in_a_name_works(tmp_path, rows, name):
    table = fence()
    table.loc[rows, "Stream"] = name
    line = re.search(r"codes = \{.*?\} \}", " ".join(run(folder(tmp_path, fence=table)).questions))[0]
    assert totals(run(folder(tmp_path, f"{EACH}[fence]\n{line}"))) == TOTALS


def test_tags_may_repeat_between_years_and_a_year_may_have_no_recaptures(tmp_path):
    years = pd.DataFrame({"year": [2021, 2022, 2023]})
    tables = {
        "releases": years.merge(pd.DataFrame({"tag": range(1, 51)}), how="cross"),
        "examined": years.assign(count=[100, 200, 40]),
        "recaptures": years[:2].merge(pd.DataFrame({"tag": range(1, 21)}), how="cross"),
    }
    rows = run(folder(tmp_path, 'each = "year"', **tables)).to_frame()
    assert rows["estimate"][:2].tolist() == pytest.approx([51 * 101 / 21 - 1, 51 * 201 / 21 - 1], rel=0.02)
    assert rows["supported"].tolist() == [True, True, False]


def test_a_table_without_the_column_is_asked_about(tmp_path):
    carcasses = pd.DataFrame({"date": ["2021-09-20"], "count": [4]})
    assert "every stream" in " ".join(
        run(folder(tmp_path, fence=fence(), fence_carcasses=carcasses)).questions
    )
    with pytest.raises(sc.InputError, match='Did you mean "stream"'):
        run(folder(tmp_path, 'each = ["streams"]'))


def test_one_bad_season_does_not_stop_the_rest(tmp_path, capsys):
    table = fence()
    table.loc[10, "count"] = "-3.5x"
    place, out = folder(tmp_path, fence=table), tmp_path / "out"
    assert main(["run", place, *QUICK, "--out", str(out)]) == 2
    shown = " ".join(capsys.readouterr().out.split())
    assert "9 seasons, 1 failed" in shown and 'Alder, 2022: fence.csv, column "count", row 12' in shown
    assert "<svg" in (out / "report.html").read_text(encoding="utf-8") and (out / "tables.xlsx").exists()
    assert main(["run", place, *QUICK, "--json"]) == 2
    results = json.loads(capsys.readouterr().out)
    assert results == json.loads((out / "results.json").read_text(encoding="utf-8"))
    rows = {(row["stream"], row["year"]): row["estimate"] for row in results["estimates"]}
    assert rows == TOTALS | {("Alder", 2022): None}
    (out / "tables.xlsx").write_text("the crew's own", encoding="utf-8")
    assert main(["run", place, *QUICK, "--out", str(out)]) == 2
    assert re.search("tables.xlsx was not written by", capsys.readouterr().err)


def test_a_programme_among_other_folders_gives_a_row_for_each_season(tmp_path, capsys):
    assert main(["run", folder(tmp_path, fence=fence()), "henderson", *QUICK, "--json"]) == 0
    studies = json.loads(capsys.readouterr().out)["studies"]
    assert len(studies) == 10 and studies[8]["each"] == {"stream": "Cedar", "year": "2023"}


def test_a_row_whose_cells_slipped_stops_no_season(tmp_path):
    place = folder(tmp_path, fence=fence())
    with (tmp_path / "fence.csv").open("a", encoding="utf-8") as file:
        file.write("Alder,2021-09-08,1,250\n")
    programme = run(place)
    assert totals(programme) == TOTALS and programme.questions[0].startswith(
        "Every season: fence.csv, row 65"
    )


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d-%b"])
def test_a_calendar_year_that_holds_parts_of_two_runs_is_not_passed(tmp_path, form):
    years = fence("12-29")["date"].str[:4]
    rows = run(folder(tmp_path, fence=fence("12-29", form).assign(year=years))).to_frame()
    mixed = rows[rows["year"].isin([2022, 2023])]
    assert (mixed["estimate"].isna() | (mixed["questions"] > 0)).all()
    if form == "%d-%b":
        line = re.search(r"columns = \{.*?\}", " ".join(run(tmp_path).questions))[0]
        assert totals(run(folder(tmp_path, f"{EACH}[fence]\n{line}"))) == TOTALS
