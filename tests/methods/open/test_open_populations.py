"""The carcass and Jolly-Seber models against mra, marked and FSA, and against known truths."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import salmon_core as sc
from references import MODELS
from salmon_core.methods.inputs import InputError
from salmon_core.methods.open.carcass_cjs import carcass_cjs
from salmon_core.methods.open.carcass_fit import fit_carcasses
from salmon_core.methods.open.jolly_seber import jolly_seber
from salmon_core.methods.open.surveys import as_surveys

CARCASSES = MODELS["carcass_cjs"][1]["inputs"]
SURVEY = [CARCASSES[key] for key in ("history", "count", "chops", "intervals")]
CLOSED = {"n": "caught", "m": "marked", "R": "released", "r": "seen_again", "z": "missed"}
CLOSED |= {"M": "marks_alive", "N": "present", "phi": "survival", "B": "newcomers"}


@pytest.mark.parametrize("case", MODELS["carcass_cjs"], ids=lambda case: case["name"])
def test_the_carcass_model_matches_mra(case):
    inputs = case["inputs"]
    given = [inputs[key] for key in ("history", "count", "chops", "intervals")]
    fish = pd.DataFrame({"sex": np.where(inputs["female"], "F", "M"), "length": inputs["length"]})
    for model, expected in zip(inputs["models"], case["expected"]["models"], strict=True):
        result = carcass_cjs(*given, covariates=fish, replicates=20, **model)
        assert result.estimate == approx(expected["escapement"], rel=1e-5)
        assert [result.loglik, result.k, result.aicc] == approx(
            [expected[key] for key in ("loglik", "k", "aicc")]
        )
        coefficients = expected["capture_coef"] + expected["survival_coef"]
        assert list(result.coefficients["estimate"]) == approx(coefficients, abs=1e-4)
        assert list(result.coefficients["se"]) == approx(expected["coef_se"], rel=1e-2)
        assert list(result.by_survey["present"][1:]) == approx(expected["N_by_survey"][1:], rel=1e-4)
        assert list(result.by_survey["arrivals"][2:-1]) == approx(expected["gross_entries"], abs=0.01)


def test_the_unit_of_time_does_not_matter():
    days = [7 * gap for gap in SURVEY[3]]
    assert carcass_cjs(*SURVEY[:3], days, replicates=20).estimate == approx(821.371767, rel=1e-5)


def test_a_refit_reaches_the_peak_that_scipy_finds():
    rng, surveys = np.random.default_rng(1), as_surveys(*SURVEY[:2], SURVEY[3], 4)
    design = np.column_stack([np.ones(len(surveys.counts)), (np.array(CARCASSES["length"]) - 75) / 10])
    fit = fit_carcasses(surveys, design, design)
    for _ in range(5):
        counts = rng.poisson(surveys.counts).astype(float)
        again, out = (
            fit_carcasses(as_surveys(SURVEY[0], counts, SURVEY[3], 4), design, design),
            np.empty((1, 2)),
        )
        fit.kernel().refit(again.counts[np.newaxis], fit.peak, np.linalg.inv(fit.information), out)
        assert list(out[0]) == approx(again.kernel().totals(again.peak, again.counts), rel=3e-3)


def test_the_bootstrap_is_the_same_on_any_number_of_threads():
    one, two = (carcass_cjs(*SURVEY, replicates=3000, seed=1, threads=threads) for threads in (1, 2))
    assert (one.draws == two.draws).all() and one.lower < 900 < one.upper


@pytest.mark.parametrize("case", MODELS["jolly_seber"], ids=lambda case: case["name"])
def test_jolly_seber_matches_marked_and_fsa(case):
    for expected in case["expected"]["popan"]:
        result = jolly_seber(*case["inputs"].values(), survival=expected["survival_model"])
        assert [result.estimate, result.net.estimate] == approx([expected["gross"], expected["N"]], rel=1e-3)
        assert [result.se, result.net.se] == approx([expected["gross_se"], expected["N_se"]], rel=0.05)
        assert result.loglik == approx(expected["loglik"], abs=1e-3)
        assert list(result.by_survey["newcomers"] / result.net.estimate) == approx(
            expected["entry"], abs=1e-3
        )
    for key, values in case["expected"]["closed_form"].items():
        for ours, theirs in zip(result.closed_form[CLOSED[key]], values, strict=True):
            assert theirs is None or ours == approx(theirs, abs=0.00051 if key == "phi" else 0.051)


def expected_histories(newcomers, capture, survival):
    """Every history's expected count, by following each cohort forwards."""
    counts, present = {}, {}
    for j, (new, p) in enumerate(zip(newcomers, capture, strict=True)):
        present["0" * j] = present.get("0" * j, 0) + new
        seen = {
            past + digit: fish * chance
            for past, fish in present.items()
            for digit, chance in (("1", p), ("0", 1 - p))
        }
        phi = [*survival, 0][j]
        for past, fish in seen.items():
            history = past.ljust(len(capture), "0")
            counts[history] = counts.get(history, 0) + fish * (1 - phi)
        present = {past: fish * phi for past, fish in seen.items()}
    del counts["0" * len(capture)]
    return list(counts), list(counts.values())


def test_both_models_return_the_truth_from_expected_counts_with_unequal_intervals():
    newcomers, gaps = np.array([1, 3, 4, 2, 1]) * 1e5, np.array([1, 2, 0.5, 1])
    survival = 0.6**gaps
    truth = newcomers[0] + newcomers[1:] @ (np.log(survival) / (survival - 1))
    even = expected_histories(newcomers, [0.4] * 5, survival)
    assert jolly_seber(*even, intervals=gaps).estimate == approx(truth, rel=1e-4)
    assert carcass_cjs(*even, intervals=gaps, replicates=20).whole_season.estimate == approx(truth, rel=1e-4)
    uneven = expected_histories(newcomers, [0.2, 0.2, 0.6, 0.4, 0.4], survival)
    assert "capture_varies" in jolly_seber(*uneven, intervals=gaps).flags
    assert jolly_seber(*uneven, intervals=gaps, capture=["1", "time"]).estimate == approx(truth, rel=1e-4)


@pytest.mark.parametrize("method", [carcass_cjs, jolly_seber])
def test_no_resightings_gives_no_estimate(method):
    result = method(["1000", "0100", "0010", "0002"], [30, 40, 30, 10])
    assert not result.supported and "no_recaptures" in result.flags and result.upper == math.inf


@pytest.mark.parametrize("method", [carcass_cjs, jolly_seber])
@pytest.mark.parametrize(
    "histories, options, says",
    [
        (["1100", "110"], {}, "History 2 is '110'"),
        (["1100", "1.10"], {}, "not made"),
        (["1100", "0000"], {}, "never seen"),
        (["1100", "1210"], {}, "cannot be seen again"),
        (["11", "10"], {}, "Chapman"),
        (["2000", "0200"], {}, "Write 1"),
        (["1100", "1010"], {"intervals": [1, 0, 1]}, "above zero"),
        (["1100", "1010"], {"counts": [1]}, "one count for each"),
        (["1100", "1010"], {"capture": "length"}, "length"),
    ],
)
def test_impossible_histories_say_what_to_do(method, histories, options, says):
    with pytest.raises(InputError, match=says):
        method(histories, **options)


def test_the_lower_limit_allows_for_ageing_that_the_test_does_not_find():
    fish = sc.simulate(sc.OpenScenario(size=1000, stay_cv=0.7), seed=1).study.tables["histories"]
    given = fish["history"], fish["count"]
    published, ours = (carcass_cjs(*given, ageing=ageing, replicates=500, seed=1) for ageing in (False, True))
    assert "unequal_fates" not in published.flags and ours.lower < 1000 < published.lower
    assert jolly_seber(*given, survival=["1", "age"]).lower < 1000 < jolly_seber(*given).lower


def test_capture_that_no_missed_fish_measures_is_not_supported():
    sparse = jolly_seber(["11000", "10000", "01000", "00010"], [1, 50, 50, 50])
    assert not sparse.supported and sparse.upper == math.inf and sparse.lower >= 151
    every_fish = jolly_seber(["11100", "01110", "00111", "10000", "01000", "00110"], [30] * 6)
    assert every_fish.supported and every_fish.net.estimate == approx(180, rel=0.01)
