"""The Henderson Lake data against the report's margins, and its results against the recomputed ones."""

import math

import pytest

import salmon_core as sc
from references import PUBLISHED, numbers, reference
from salmon_core.methods.counts.detection import detection_rate
from salmon_core.methods.counts.residence import tag_days, tag_depletion
from salmon_core.methods.indices.regression import regress
from salmon_core.studies.henderson import report_batches, report_strips, reproduce, tags_seen


@pytest.fixture(scope="module")
def study():
    return sc.load_study("henderson")


def printed(quantity, group="", column="recomputed"):
    return reference("henderson", quantity, group, column)


@pytest.mark.parametrize(
    ("table", "by", "column", "margin"),
    [
        ("counts", "date", "live", [593, 851, 13354, 18041, 8242, 455, 4]),
        ("counts", "date", "dead", [0, 0, 13, 515, 3142, 2523, 13]),
        ("flights", "date", "live", [0, 150, 3380, 5525, 2275]),
        ("examined", "date", "count", [13, 515, 3142, 2523, 13]),
        ("recaptures", "date", "count", [36, 175, 49, 1]),
        ("recaptures", "released", "count", [147, 86, 28]),
        ("releases", "colour", "count", [893, 737, 289]),
        ("sightings", "date", "count", [260, 389, 1125, 344, 4]),
        ("sightings", "colour", "count", [924, 626, 572]),
        ("detection_trials", "colour", "deployed", [99, 118, 100, 93]),
    ],
)
def test_margins(study, table, by, column, margin):
    assert study.tables[table].groupby(by)[column].sum().tolist() == margin


def test_strip_margins(study):
    strips = study.tables["strips"].query("not whole")
    assert strips.groupby("date").size().tolist() == [239, 239]
    totals = (strips["live"] + strips["dead"]).groupby([strips["date"], strips["reach"]]).sum()
    assert totals.tolist() == [96, 6, 26, 103, 137, 86 + 15, 94, 25, 14, 181, 29, 16 + 6]
    assert report_strips(study, dead=False).groupby(level=0).sum().tolist() == printed(
        "strip_live", "1 Nov;15 Nov"
    )


def test_every_headline_is_reproduced():
    wanted = {
        (row["study"], row["quantity"], row["group"]): row
        for row in PUBLISHED
        if row["study"].startswith("henderson") and row["headline"]
    }
    rows = {(row.study, row.quantity, row.group): row for row in reproduce()}
    assert rows.keys() == wanted.keys()
    for key, row in rows.items():
        assert row.published == numbers(wanted[key]["published"])
        assert row.computed == pytest.approx(numbers(wanted[key]["recomputed"]), rel=1e-4), key


def test_detection_trials(study):
    trials = study.tables["detection_trials"].groupby("colour", sort=False)
    rates = [detection_rate(rows["deployed"], rows["detected"]) for _, rows in trials]
    colours = "white;red;pink;green"
    assert [100 * rate.estimate for rate in rates] == pytest.approx(
        printed("detection_mean_pct", colours), abs=0.03
    )
    # The report divides by n, not n - 1. White tags vary less than chance, so theirs is the binomial error.
    errors = [100 * rate.se * math.sqrt(3 / 4) for rate in rates]
    assert errors[1:] == pytest.approx(printed("detection_se_pct", colours)[1:], abs=0.03)
    assert tags_seen(study, True).sum().tolist() == [659, 804, 1044]


def test_tag_days(study):
    plain, adjusted = (
        tag_days(report_batches(study, way, short_interval=True)).batches["tag_days"].tolist()
        for way in (False, True)
    )
    assert plain == pytest.approx(
        [*printed("tag_days_unadjusted", "white;red"), printed("tag_days_unadjusted", "pink")]
    )
    assert adjusted == pytest.approx(printed("tag_days_adjusted", "white;red;pink"))


@pytest.mark.parametrize("way", ["unadjusted", "adjusted"])
def test_depletion_lines(study, way):
    for line in tag_depletion(report_batches(study, way == "adjusted")).batches.itertuples():
        expected = printed("tag_depletion", f"{line.batch} {way}: slope;intercept;r2;etl50")
        assert [line.slope, line.intercept, line.r2, line.days] == pytest.approx(expected, rel=2e-4)


def test_aerial_regressions(study):
    flights = study.tables["flights"]
    counts = study.tables["counts"].iloc[: len(flights)]
    pairs = flights.assign(ground=counts["live"].to_numpy())
    lake = pairs["reach"].str.startswith("lake")
    for area, rows in {"lake": pairs[lake], "stream": pairs[~lake], "system": pairs}.items():
        for unit, table in {
            "sections": rows,
            "totals": rows.groupby("date")[["live", "ground"]].sum(),
        }.items():
            line = regress(table["live"], table["ground"])
            expected = printed("aerial_regression", f"{area} {unit}: slope;intercept;r2")
            assert [line.slope, line.intercept, line.r2] == pytest.approx(expected, abs=1e-4)
    lines = [
        regress(rows["live"], rows["ground"]) for reach, rows in pairs[~lake].groupby("reach") if reach != "7"
    ]
    assert [line.slope for line in lines] == pytest.approx(
        printed("aerial_regression_slope", "sections 1-6"), abs=1e-4
    )
    assert [line.intercept for line in lines] == pytest.approx(
        printed("aerial_regression_intercept", "sections 1-6"), abs=1e-4
    )


def test_carcass_interval():
    result = sc.petersen(1919, 6206, 261, interval="ricker")
    offsets = [result.estimate - result.lower, result.upper - result.estimate]
    assert offsets == pytest.approx(printed("poisson_ci95_offsets", "carcass: minus;plus"), abs=0.01)


def test_the_run_sets_the_methods_side_by_side(study):
    analysis = sc.analyze(study, replicates=200)
    totals = {one.title: one for one in analysis.estimates}
    assert {"chapman", "auc_trapezoid", "auc_gaussian", "resighting", "peak", "aerial"} <= totals.keys()
    assert round(totals["strip_peak"].estimate) == printed("strip_live_plus_dead_corrected", "1 Nov")
    assert 18041 <= analysis.recommended.lower < 32075 < analysis.recommended.upper
    assert any("The methods disagree" in warning for warning in analysis.warnings)
