"""A study's stratified tables, its bias profile, and the choice between pooled and stratified."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from references import PEERS, reference
from salmon_core import InputError, simulate
from salmon_core.analysis.analysis import analyze
from salmon_core.analysis.choice import recommended
from salmon_core.analysis.marks import bias_profile, stratified
from salmon_core.analysis.marks.tabulation import stratify
from salmon_core.analysis.section import Run
from salmon_core.field.load import load_study, study_from_frames, with_settings
from tools.validate.marks import Tidy


def simulated_run(size: int, marking: float, recovery: float, seed: int) -> dict[str, pd.DataFrame]:
    """Single fish that arrive over 28 days and die about 12 days later; 10% are marked and 20% found."""
    rng = np.random.default_rng(seed)
    arrival = rng.integers(28, size=size)
    death = arrival + 1 + rng.poisson(11, size)
    chances = [marking ** (arrival / 27), recovery ** np.clip((death - 12) / 27, 0, 1)]
    marked, found = (
        rng.random(size) < mean * chance / chance.mean()
        for mean, chance in zip((0.1, 0.2), chances, strict=True)
    )
    start = pd.Timestamp("2025-09-01")
    fish = pd.DataFrame(
        {
            "sex": rng.choice(["M", "F"], size),
            "length": rng.normal(62, 5, size).round(),
            "tag": pd.Series(np.arange(1, size + 1), dtype="str").where(marked),
        }
    )
    return {
        "releases": fish.assign(date=start + pd.to_timedelta(arrival, unit="D"))[marked],
        "examined": fish.assign(date=start + pd.to_timedelta(death, unit="D"))[found],
    }


SIZE = 20_000
EVEN = simulated_run(SIZE, 1, 1, seed=1)
FALLING = simulated_run(SIZE, 0.05, 0.05, seed=1)


def study_of(tables, **options):
    return study_from_frames({"mark_recapture": {"compare_poolings": False} | options}, **tables)


def run(tables, rule="consistency", **options):
    return analyze(study_of(tables, rule=rule, **options), replicates=1000)


def found(analysis, name, group="total"):
    (test,) = (test for test in analysis.tests if (test.name, test.group) == (name, group))
    return test


def estimate(analysis, method, group="total"):
    (one,) = (one for one in analysis.estimates if (one.method, one.group) == (method, group))
    return one


def said(analysis):
    return " ".join(analysis.warnings)


def batches(released, recaptured, examined):
    """A table as a batch-marked study, with a colour for each row and a reach for each column."""
    colours, reaches = (
        [f"{word}{n}" for n in range(len(side))] for word, side in (("c", released), ("r", examined))
    )
    cells = pd.DataFrame(recaptured, colours, reaches).stack().rename_axis(["released", "reach"])
    return {
        "releases": pd.DataFrame({"date": "2025-09-01", "colour": colours, "count": released}),
        "examined": pd.DataFrame({"date": "2025-10-01", "reach": reaches, "count": examined}),
        "recaptures": cells.reset_index(name="count").assign(date="2025-10-01"),
    }


def peer(name):
    (case,) = (case for case in PEERS["darroch_spas_2026_4_1"] if case["name"] == name)
    return batches(case["released"], case["recaptured"], case["examined"])


@pytest.fixture(scope="module")
def rivers():
    stocks = ("horsefly", "shuswap", "nicola", "mcdonald")
    return {
        stock: analyze(
            with_settings(load_study(stock), mark_recapture={"compare_poolings": False}), replicates=1000
        )
        for stock in stocks
    }


@pytest.mark.parametrize(
    ("stock", "name", "quantity"),
    [
        ("horsefly", "mark_rate_by_period (equal numbers)", "chisq_mark_rate_by_period_c"),
        ("horsefly", "complete_mixing", "chisq_recovery_rate_by_period_a"),
        ("horsefly", "recovery_rate_by_period (equal effort)", "chisq_recovery_rate_by_period_b"),
        ("horsefly", "recovery_rate_by_size (nose-fork length (cm))", "ks_dmax"),
        ("shuswap", "equal_proportions", "chisq_mark_rate_by_area"),
        ("shuswap", "recovery_rate_by_period (equal numbers)", "chisq_recovery_rate_by_period_c"),
    ],
)
def test_profile_gives_the_reports_statistics(rivers, stock, name, quantity):
    ours = [found(rivers[stock], name, sex).statistic for sex in ("male", "female")]
    assert ours == pytest.approx(reference(stock, quantity, "male;female"), abs=1e-3)


def test_sex_is_tested_on_corrected_marks(rivers):
    ours = [found(rivers["horsefly"], f"{rate}_rate_by_sex").statistic for rate in ("recovery", "mark")]
    assert ours == pytest.approx(
        reference("horsefly", "chisq_sex", "recovered vs not;marked vs unmarked"), abs=1e-3
    )


def test_the_four_rivers_are_pooled_only_if_untraced_or_by_their_own_rule(rivers):
    assert [one.recommended.method for one in rivers.values()] == ["chapman"] * 2 + ["shrinkage"] * 2
    for analysis in rivers.values():
        assert analysis.reason
        json.dumps(analysis.to_dict(), allow_nan=False)


def test_mcdonald(rivers):
    analysis = rivers["mcdonald"]
    table = stratify(analysis.study)["total"]
    assert (table.released.tolist(), table.lost_tags.tolist()) == ([360, 367, 363], [10, 12, 20, 24])
    assert found(analysis, "complete_mixing").statistic == pytest.approx(6.3784, abs=1e-3)
    assert found(analysis, "equal_proportions").statistic == pytest.approx(5.12, abs=5e-3)
    pooled = estimate(analysis, "chapman")
    for method in (
        "schaefer",
        "darroch",
    ):  # Both would be 30% higher without the lost tags and handling loss.
        assert pooled.lower < estimate(analysis, method).estimate < pooled.upper
    assert estimate(analysis, "darroch").se > pooled.textbook.se * 1.4


def test_nicola_matches_its_tables_7_and_8(rivers):
    males = stratify(rivers["nicola"].study)["male"]
    assert males.recaptured.sum(axis=1).tolist() == [5, 10]
    assert (males.recaptured.sum() + males.lost_tags).tolist() == [10, 3, 3]
    assert males.examined.tolist() == [68, 75, 79]


def test_nothing_is_made_up_where_recaptures_are_untraced(rivers):
    horsefly = rivers["horsefly"]
    assert not {"darroch", "schaefer"} & {one.method for one in horsefly.estimates}
    assert not found(horsefly, "mixing", "male").testable
    assert "traced" in horsefly.reason
    assert "too narrow" in said(horsefly)
    assert "by period (male)" in said(rivers["shuswap"])
    assert "too low" in said(rivers["shuswap"])


def test_totals_hold_every_group(rivers):
    shuswap = rivers["shuswap"]
    for method in ("darroch", "schaefer"):
        parts = [estimate(shuswap, method, group) for group in ("male", "female", "jack")]
        assert estimate(shuswap, method).estimate == pytest.approx(sum(part.estimate for part in parts))


def test_one_release_stratum_gives_the_corrected_petersen_estimate():
    tables = batches([500], [[40, 60]], [1000, 1200])
    analysis = run(tables, recovery_strata="reach", handling_loss={"lost": 10, "tracked": 50})
    assert estimate(analysis, "darroch").estimate == pytest.approx(400 * 2200 / 100)
    assert analysis.recommended.method == "chapman"


def test_shared_corrections_widen_the_total():
    analysis = run(EVEN, by=["sex"], handling_loss={"lost": 4, "tracked": 20})
    male, female, total = (estimate(analysis, "schaefer", group) for group in ("male", "female", "total"))
    assert 1.15 * np.hypot(male.se, female.se) < total.se < male.se + female.se


def test_even_sampling_is_pooled():
    analysis = run(EVEN)
    assert analysis.recommended.method == "chapman"
    assert "no difference" in analysis.reason
    assert "does not show that sampling was even" in analysis.reason
    assert not analysis.warnings


def test_uneven_sampling_is_stratified_and_covers_the_truth():
    analysis = run(FALLING, by=["sex"])
    best = analysis.recommended
    assert (best.method, best.supported) == ("darroch", True)
    assert estimate(analysis, "chapman").upper < SIZE
    assert best.lower < SIZE < best.upper
    assert "too low" in analysis.tables["bias_summary"].note
    groups = recommended(analysis.study, {section.key: section for section in analysis.sections})
    assert groups["total"].draws == pytest.approx(groups["male"].draws + groups["female"].draws)


def test_direction_of_the_bias():
    analysis = run(simulated_run(SIZE, 0.1, 10, seed=1))
    assert estimate(analysis, "chapman").estimate > SIZE
    assert "probably too high" in analysis.tables["bias_summary"].note


def expected(sizes, marking, found):
    """The exact expected table of stocks with these chances of a mark, and of being found in each reach."""
    marks = np.multiply(sizes, marking)
    return batches(
        *(np.round(part).astype(int) for part in (marks, marks[:, None] * found, sizes @ np.array(found)))
    )


def test_the_direction_is_never_backwards_on_expected_counts():
    rng, stated = np.random.default_rng(3), 0
    for _ in range(12):
        sizes, found = np.full(3, 400_000), rng.dirichlet(np.full(3, 0.6), 3) * rng.uniform(0.1, 0.6, 3)
        study = study_of(expected(sizes, rng.uniform(0.02, 0.2, 3), found), recovery_strata="reach")
        table = stratify(study)["total"]
        pooled = table.released.sum() * table.examined.sum() / table.traced
        way = bias_profile.way_of_table(table)
        assert way in ("", "high" if pooled > sizes.sum() else "low")
        stated += bool(way)
    assert stated >= 9


def test_a_table_on_which_schaefer_points_the_wrong_way():
    found = [[0.45, 0.05, 0.0], [0.0, 0.0, 0.2], [0.27, 0.0, 0.03]]
    analysis = run(expected(np.full(3, 100_000), [0.03, 0.09, 0.4], found), recovery_strata="reach")
    assert 300_000 < estimate(analysis, "chapman").lower < estimate(analysis, "schaefer").estimate
    assert "probably too high" in analysis.tables["bias_summary"].note


def test_the_direction_does_not_contradict_darroch_at_henderson():
    assert "probably too high" not in analyze(load_study("henderson"), 200).tables["bias_summary"].note


@pytest.mark.parametrize(
    ("poor", "words"), [(500, "too low, by about 23.1%"), (50, "too high, by about 17.6%")]
)
def test_stress_is_measured_from_the_unharmed_class(poor, words):
    """Of 50,000 fish, a fifth are found; so is a fifth of the 4,000 good marks, but not of the 1,000 poor ones."""
    tables = {
        "releases": pd.DataFrame({"condition": ["poor", "good"], "count": [1000, 4000]}),
        "recaptures": pd.DataFrame({"released": ["poor", "good"], "count": [poor, 800]}),
        "examined": pd.DataFrame({"count": [10_000]}),
    }
    assert f"{abs(5000 * 10_000 / (800 + poor) / 50_000 - 1):.1%}" in words
    assert words in said(run(tables))


def test_two_margins_bound_the_bias_of_an_untraced_study():
    """Two runs of 10,000, marked at 20% and 10% and found at 30% and 10%: pooling is 14% low."""
    periods = {"sample": "releases", "factor": "period", "level": ["early", "late"]}
    tables = {
        "releases": pd.DataFrame({"date": ["2025-09-01", "2025-09-20"], "count": [2000, 1000]}),
        "examined": pd.DataFrame(
            {"date": ["2025-09-10", "2025-09-30"], "count": [3000, 1000], "marked": [600, 100]}
        ),
        "tallies": pd.DataFrame(periods | {"count": [2000, 1000], "recaptured": [600, 100]}),
    }
    analysis = run(tables, rule="shrinkage", recovery_strata="date")
    assert analysis.recommended.estimate / 20_000 == pytest.approx(0.86, abs=0.005)
    assert "probably too low if fish marked earlier die earlier" in said(analysis)
    assert "could be from 14% too low" in said(analysis)


def test_the_summary_says_what_chance_alone_gives():
    scenario, alarms = Tidy(size=3000, marked=400, examined=900), 0
    for seed in range(30):
        study = simulate(scenario, seed).study
        blank = study.tables | {"releases": study.tables["releases"].assign(condition=None)}
        summary = bias_profile.section(replace(study, tables=blank), Run(seed=1, replicates=100), {}).tables[
            0
        ]
        alarms += (summary.frame == "uneven").to_numpy().any()
    assert "With 10 tests, chance alone would show something as uneven in up to 40%" in summary.note
    assert stats.binom.ppf(0.005, 30, 0.3) <= alarms <= stats.binom.ppf(0.995, 30, 0.4)


@pytest.mark.parametrize("rule", ["shrinkage", "consistency"])
def test_what_if_starts_from_the_recommended_estimate(rule):
    analysis = analyze(with_settings(study_of(FALLING, rule=rule), what_if={"tag_loss": [0.1]}), 500)
    held, shed = analysis.table("what_if")["escapement"]
    assert held == analysis.recommended.estimate > estimate(analysis, "chapman").upper
    assert shed == pytest.approx(0.9 * held)


def test_the_rules_differ_when_the_bias_is_small():
    tables = batches([1000, 1000], [[250, 10], [10, 180]], [2600, 2500])
    assert run(tables, recovery_strata="reach").recommended.method == "darroch"
    fraser = run(tables, recovery_strata="reach", rule="overlap")
    assert fraser.recommended.method == "chapman"
    assert "overlap" in fraser.reason
    assert "too narrow" in said(fraser)
    apart = batches([1000, 1000], [[400, 5], [5, 80]], [2000, 4000])
    assert run(apart, recovery_strata="reach", rule="overlap").recommended.method == "darroch"


def test_an_unsupported_fit_is_never_recommended():
    tables = batches([900, 900, 200], [[300, 20, 1], [10, 80, 30], [0, 0, 0]], [2000, 3000, 1500])
    as_given = run(tables, recovery_strata="reach", pool_below=0)
    assert not estimate(as_given, "darroch").supported
    assert as_given.recommended.method == "chapman"
    assert "too narrow, and the estimate is probably too low" in said(as_given)
    pooled = run(tables, recovery_strata="reach")
    assert (pooled.recommended.method, pooled.recommended.supported) == ("darroch", True)
    assert "release strata c1 + c2" in " ".join(section.methods for section in pooled.sections)


@pytest.mark.parametrize(("name", "flag"), [("conne1991", "not_identifiable"), ("collinear", "multimodal")])
def test_the_tables_that_defeat_spas(name, flag):
    analysis = run(peer(name), recovery_strata="reach", pool_below=0)
    assert flag in estimate(analysis, "darroch").flags
    assert analysis.recommended.method == "chapman"


def test_weekly_table_matches_a_crosstab():
    both = FALLING["examined"].dropna().merge(FALLING["releases"], on="tag")
    weeks = [both[column].dt.to_period("W") for column in ("date_y", "date_x")]
    table = stratify(study_of(FALLING, release_strata="week", recovery_strata="week"))["total"]
    assert (
        table.recaptured.loc[:, table.recaptured.any()].to_numpy().tolist()
        == pd.crosstab(*weeks).to_numpy().tolist()
    )
    assert (table.released.sum(), table.examined.sum()) == tuple(map(len, FALLING.values()))


@pytest.mark.parametrize(
    "how",
    [None, "sex", "date", [date(2025, 9, 20)], *({"equal": w} for w in ("periods", "effort", "numbers"))],
)
def test_every_form_of_strata_keeps_every_fish(how):
    study = study_of(EVEN, release_strata=how, recovery_strata=how)
    table = stratify(study)["total"]
    totals = table.released.sum(), table.examined.sum(), table.traced
    assert totals == tuple(len(study.tables[name]) for name in ("releases", "examined", "recaptures"))


def test_batches_named_by_their_first_day_are_not_split():
    tables = {
        "releases": pd.DataFrame(
            {"date": pd.date_range("2025-09-01", periods=14), "count": [10] * 7 + [50] * 7}
        ),
        "examined": pd.DataFrame({"date": ["2025-10-01", "2025-10-09"], "count": 900}),
        "recaptures": pd.DataFrame(
            {"date": "2025-10-01", "released": ["2025-09-01", "2025-09-08"], "count": [14, 70]}
        ),
    }
    table = stratify(study_of(tables))["total"]
    assert (table.recaptured.sum(axis=1) / table.released).tolist() == [0.2, 0.2]


def test_removed_marks_leave_their_own_stratum():
    releases = EVEN["releases"]
    unseen = releases[~releases["tag"].isin(EVEN["examined"]["tag"]) & (releases["date"] < "2025-09-08")]
    before, after = (
        stratify(study_of(tables, release_strata="week"))["total"].released
        for tables in (EVEN, EVEN | {"removals": unseen[["tag"]][:30]})
    )
    assert (before - after).tolist() == [30, 0, 0, 0]


def test_a_misspelt_batch_is_named_and_kept():
    tables = batches([300, 300], [[30, 10], [10, 30]], [900, 900])
    tables["recaptures"].loc[1, "released"] = "purple"
    analysis = run(tables, release_strata="colour", recovery_strata="reach")
    assert "row 3: `released` matches no release stratum" in said(analysis)
    assert stratify(analysis.study)["total"].lost_tags.tolist() == [0, 10]


def test_size_sex_and_stress_are_warned_of():
    rng = np.random.default_rng(4)

    def thinned(keep):
        return {name: fish[keep(fish) | (rng.random(len(fish)) < 0.3)] for name, fish in EVEN.items()}

    def consistent(tables):
        examined = tables["examined"]
        ours = examined["tag"].isin(tables["releases"]["tag"])
        return tables | {"examined": examined.assign(tag=examined["tag"].where(ours))}

    by_size = run(consistent(thinned(lambda fish: fish["length"] > 62)))
    assert "selective by size, so the estimate is probably too low" in said(by_size)
    by_sex = consistent(thinned(lambda fish: fish["sex"] == "M"))
    assert "selective by sex, so the estimate is probably too low" in said(run(by_sex))
    assert "selective by sex" not in said(run(by_sex, by=["sex"]))
    releases = EVEN["releases"]
    weak = ~releases["tag"].isin(EVEN["examined"]["tag"]) & (rng.random(len(releases)) < 0.2)
    stressed = EVEN | {"releases": releases.assign(bleeding=np.where(weak, "heavy", "none"))}
    assert "low for heavy" in said(run(stressed, stress=["Bleeding"]))


@pytest.mark.parametrize("seed", range(12))
def test_thin_studies_never_crash(seed):
    rng = np.random.default_rng(seed)
    s, t = rng.integers(1, 5, 2)
    cells = rng.poisson(rng.choice([0.2, 2, 8]), (s, t))
    tables = batches(
        cells.sum(axis=1) + rng.integers(1, 40, s), cells, cells.sum(axis=0) + rng.integers(1, 90, t)
    )
    analysis = run(tables, recovery_strata="reach", pool_below=seed % 2 * 5, compare_poolings=seed % 3 == 0)
    assert analysis.recommended.method == "chapman" or analysis.recommended.supported
    json.dumps(analysis.to_dict(), allow_nan=False)


def test_charts_have_alternative_text():
    analysis = run(FALLING, compare_poolings=True, release_strata={"equal": "periods", "count": 2})
    figures = [f for s in analysis.sections if s.key in ("bias_profile", "stratified") for f in s.figures]
    assert len(figures) == 3
    assert all(figure.draw().to_dict()["description"] for figure in figures)
    assert len(analysis.tables["poolings"].frame) > 4


def test_resightings_have_no_profile():
    study = study_of(batches([50], [[80]], [900]), second_sample="resightings")
    assert bias_profile.section(study, Run(seed=1, replicates=100), {}) is None
    assert stratified.section(study, Run(seed=1, replicates=100), {}) is None
    with pytest.raises(InputError, match="no strata"):
        stratify(study)


GIVEN = pd.DataFrame(
    [("released", "a", None, 50), ("recaptured", "a", "x", 8), ("examined", None, "x", 900)],
    columns=["kind", "release_stratum", "recovery_stratum", "count"],
)
TALLY = pd.DataFrame([{"sample": "releases", "factor": "size", "level": "50", "count": 9, "recaptured": 2}])


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ({}, {"release_strata": "color"}, 'Did you mean "colour"'),
        ({}, {"stress": ["bleeding"]}, "not a column"),
        ({"strata": GIVEN.replace("released", "marked")}, {}, "row 2.*Write one of"),
        (
            {"strata": GIVEN.assign(release_stratum=["a", "b", None])},
            {},
            "row 3.*more recaptures than fish released",
        ),
        ({"strata": GIVEN.assign(recovery_stratum=[None, None, "x"])}, {}, "row 3.*blank"),
        ({"tallies": TALLY.assign(recaptured=10)}, {}, "row 2.*More recaptures"),
        ({"tallies": TALLY.assign(factor="age")}, {}, "row 2.*period, place"),
    ],
)
def test_bad_strata_are_refused_on_loading(tables, options, message):
    with pytest.raises(InputError, match=message):
        study_of(batches([50], [[8]], [900]) | tables, **options)


def test_limit_on_strata():
    days = pd.DataFrame(
        {"date": pd.date_range("2025-09-01", periods=101, freq="W"), "count": 20, "marked": 0}
    )
    tables = {"releases": pd.DataFrame({"date": ["2025-08-01"], "count": 50}), "examined": days}
    with pytest.raises(InputError, match="limit is 100"):
        stratify(study_of(tables, recovery_strata="week"))


def test_a_given_table_that_misses_fish_is_warned_of():
    analysis = run(batches([80], [[8]], [900]) | {"strata": GIVEN})
    assert "has 50 released" in said(analysis)
