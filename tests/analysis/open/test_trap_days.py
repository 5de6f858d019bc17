"""The log, or an answer about the rows that `where` left out, tells a day with no fish from a day with no fishing."""

import numpy as np
import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.analysis.checking import check_folder
from salmon_core.methods.open.carlson import carlson_from_counts
from tests.analysis.open.test_trap_studies import CATCH, DAYS, analysed, asked_of, counts_of, dated
from tests.analysis.open.test_trap_trials import FOUND, RELEASES, RIGHT, after

EXAMINED = pd.DataFrame({"date": DAYS, "count": CATCH})
LOG = pd.DataFrame({"date": DAYS, "effort": 2})


def plain(study):
    return carlson_from_counts(counts_of(study), "catch", 5, 0.95, 0, 1)


def test_a_log_of_even_effort_changes_nothing():
    years = pd.concat([LOG, LOG.assign(date=DAYS - pd.Timedelta(days=365), effort=5)])
    assert plain(dated(trap_log=years)).estimate == plain(dated()).estimate


@pytest.mark.parametrize(("column", "on", "off"), [("effort", 24, 0), ("fished", "yes", "no")])
def test_the_log_decides_the_zeros(column, on, off):
    examined = EXAMINED.assign(count=CATCH * (DAYS[24] != DAYS)).drop([17, 18])
    log = pd.DataFrame({"date": DAYS, column: np.where(DAYS.isin(DAYS[[18, 24]]), off, on)})
    study = dated(examined=examined, trap_log=log)
    assert counts_of(study).fished == pytest.approx([1, 1, 6 / 7, 6 / 7, 1, 1])
    assert not analysed(study).questions


def test_a_blank_catch_on_a_day_fished_is_still_asked_about():
    examined = pd.DataFrame({"date": DAYS, "unmarked": np.where(DAYS[17] == DAYS, np.nan, CATCH)})
    assert "trap_zero_catch" in {
        one.code for one in asked_of(analysed(dated(examined=examined, trap_log=LOG)))
    }


def test_half_effort_is_allowed_for_once_where_a_trial_met_it_too():
    half = np.where((DAYS[14] <= DAYS) & (DAYS[28] > DAYS), 0.5, 1)
    study = dated(
        examined=EXAMINED.assign(count=(CATCH * half).round()),
        recaptures=FOUND.assign(count=20 * half[::7]),
        trap_log=LOG.assign(effort=2 * half),
    )
    assert counts_of(study).released.tolist() == [200, 200, 100, 100, 200, 200]
    assert analysed(study).recommended.estimate == pytest.approx(RIGHT, rel=0.05)


def test_the_interval_covers_a_run_fished_with_changing_effort():
    rng, run, fits = np.random.default_rng(1), (10 * CATCH).astype(int), []
    for _ in range(30):
        cones = rng.choice([1, 2, 3], len(DAYS))
        found = rng.binomial(600, 0.04 * cones[::7])
        study = dated(
            releases=RELEASES.assign(count=600),
            examined=pd.DataFrame({"date": DAYS, "unmarked": rng.binomial(run, 0.04 * cones)}),
            recaptures=FOUND.assign(count=found),
            trap_log=LOG.assign(effort=cones),
        )
        fits.append(plain(study))
    assert np.mean([one.estimate for one in fits]) == pytest.approx(run.sum(), rel=0.04)
    assert sum(one.lower < run.sum() < one.upper for one in fits) >= 27


def test_a_catch_on_a_day_logged_as_stopped_is_asked_about(tmp_path):
    examined = EXAMINED.assign(count=np.where(DAYS[18] == DAYS, 5, CATCH))
    study = dated(examined=examined, trap_log=LOG.assign(effort=2 * (DAYS[18] != DAYS)))
    stopped, fished = (
        after(study, tmp_path / key, ("trap_log_disagrees", key)) for key in ("not-fishing", "accept")
    )
    assert fished == pytest.approx((examined["count"].sum() - 120) * 201 / 21)
    assert stopped == pytest.approx(plain(dated()).estimate, rel=0.02)


def test_a_log_of_the_odd_days_alone_needs_the_usual_effort(tmp_path):
    study = dated(trap_log=LOG[15:18].assign(effort=1))
    same, more = (
        after(study, tmp_path / key[:5], ("trap_effort_unlogged", key)) for key in ("accept", "usual=2")
    )
    assert more - same == pytest.approx(CATCH[15:18].sum() * 201 / 21)


def folder_of(place, examined, where):
    place.mkdir()
    for name, table in {"examined": examined, "releases": RELEASES, "recaptures": FOUND}.items():
        table.to_csv(place / f"{name}.csv", index=False)
    settings = f'[examined]\nwhere = {where}\n[trap]\nmarks = "catch"\nunlisted_days = "missing"\n'
    (place / "study.toml").write_text(settings, encoding="utf-8")
    return place


def shares_after(folder, key):
    """The share fished of each week, once the question about emptied days is answered."""
    (question,) = asked_of(analysed(sc.load_study(folder)))
    assert question.code == "trap_day_emptied"
    (shown,) = (one for one in question.choices if one.key == key)
    sc.answer(folder, question.id, key)
    study = sc.load_study(folder)
    analysis = analysed(study)
    assert not analysis.questions and analysis.recommended.estimate == pytest.approx(shown.estimate, rel=0.02)
    return counts_of(study).fished


@pytest.mark.parametrize(("key", "days"), [("zero", 6), ("zero-site", 5), ("accept", 3)])
def test_other_species_show_that_the_trap_fished_and_other_sites_do_not(key, days, tmp_path):
    rows = pd.concat(
        [
            EXAMINED.assign(Kind="Coho", Site="Upper").drop([1, 2, 3, 4]),
            EXAMINED.assign(Kind="Dace", Site="Upper").drop([3, 4]),
            EXAMINED.assign(Kind="Coho", Site="Lower").drop(4),
        ]
    )
    folder = folder_of(tmp_path / "study", rows, '{ Kind = "Coho", Site = "Upper" }')
    assert counts_of(sc.load_study(folder)).fished[0] == pytest.approx(3 / 7)
    assert shares_after(folder, key)[0] == pytest.approx(days / 7)
    saved = sc.load_study(sc.save_study(sc.load_study(folder), tmp_path / "saved"))
    assert counts_of(saved).fished[0] == pytest.approx(days / 7)


@pytest.mark.parametrize(("key", "share"), [("zero", 1), ("accept", 6 / 7)])
def test_a_day_left_out_is_asked_about_though_its_count_is_no_number(key, share, tmp_path):
    rows = pd.concat(
        [EXAMINED.assign(Gear="ok").drop(40), EXAMINED[40:41].assign(Gear="jammed", count="three")]
    )
    folder = folder_of(tmp_path / "study", rows, '{ Gear = "ok" }')
    assert shares_after(folder, key)[-1] == pytest.approx(share)


def test_under_each_another_seasons_rows_empty_no_day(tmp_path):
    upper = pd.concat([EXAMINED.assign(Kind="Coho").drop([1, 2]), EXAMINED.assign(Kind="Dace").drop(2)])
    lower = pd.concat([EXAMINED.assign(Kind="Coho"), EXAMINED.assign(Kind="Dace")])
    rows = pd.concat([upper.assign(Site="Upper"), lower.assign(Site="Lower")])
    folder = folder_of(tmp_path / "study", rows, '{ Kind = "Coho" }')
    for name, table in {"releases": RELEASES, "recaptures": FOUND}.items():
        both = pd.concat([table.assign(Site="Upper"), table.assign(Site="Lower")])
        both.to_csv(folder / f"{name}.csv", index=False)
    toml = folder / "study.toml"
    toml.write_text('each = ["Site"]\n' + toml.read_text(encoding="utf-8"), encoding="utf-8")
    (question,) = (one for one in check_folder(folder, priced=False).findings if one.kind == "question")
    (line,) = sc.answer(folder, question.id, "zero").lines
    assert (line.season, line.key, line.value) == ("Upper", "zero_days", [DAYS[1].date()])


@pytest.mark.parametrize(("effort", "doubted"), [(0.2, True), (1, False)])
def test_a_trial_that_came_back_too_well_for_its_effort_is_a_doubt(effort, doubted):
    study = dated(trap_log=LOG.assign(effort=np.where(DAYS[21] == DAYS, effort, 2)))
    doubts = {one.code for one in analysed(study).findings if one.kind == "doubt"}
    assert ("trap_effort_doubtful" in doubts) == doubted


@pytest.mark.parametrize("settings", ["", '[trap]\nmarks = "catch"\n'])
def test_another_file_of_the_logs_name_does_not_stop_a_study(settings, tmp_path):
    folder = folder_of(tmp_path / "study", EXAMINED, "{}")
    (folder / "study.toml").write_text(settings, encoding="utf-8")
    (folder / "trap_log.csv").write_text("date,repair\n2031-05-04,new cable\n", encoding="utf-8")
    assert "trap_log" not in sc.load_study(folder).tables
