"""The smoothed and plain trap estimates, against BTSPAS, ArviZ, SciPy's densities and closed forms."""

import signal
import threading

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats
from scipy import stats
from scipy.special import expit, gammaln

import salmon_core as sc
from salmon_core._kernels.trap_density import Density
from salmon_core.methods.open import sampler
from salmon_core.methods.open.spline import efficiency_prior, spline_basis, spline_model
from salmon_core.methods.open.trap_counts import as_trap_counts
from tests.references import MODELS

TRAVEL = {"spline_diagonal": None, "spline_nonparametric": "nonparametric", "spline_lognormal": "lognormal"}
CASES = {case["name"]: (travel, case) for kind, travel in TRAVEL.items() for case in MODELS[kind]}
SMALL = ("sim_diag_a", "sim_np_a", "sim_ln_a")


def given(name):
    travel, case = CASES[name]
    inputs = case["inputs"]
    at = inputs["time"].index
    released, recaptured, unmarked = (np.array(inputs[key], dtype=float) for key in ("n1", "m2", "u2"))
    recaptured[[at(time) for time in inputs["bad_n1"] + inputs["bad_m2"]]] = np.nan
    unmarked[[at(time) for time in inputs["bad_u2"]]] = np.nan
    jumps = [at(time) + 1 for time in inputs["jump_after"]]
    return {
        "released": released,
        "recaptured": recaptured,
        "unmarked": unmarked,
        "travel": travel,
        "jump_after": jumps,
    }


def fit(name="sim_diag_a", **changes):
    return sc.smoothed_petersen(**given(name) | {"seed": 1, "replicates": 1000, "threads": 1} | changes)


@pytest.mark.parametrize("name", CASES)
def test_the_posterior_is_that_of_btspas(name):
    case, run = CASES[name][1], fit(name, replicates=6000)
    expected, draws = case["expected"], run.unmarked_draws
    total = expected["total"]
    assert abs(draws.mean() - total["mean"]) < 4 * np.hypot(expected["mcse_mean"], draws.std() / run.ess**0.5)
    assert abs(np.median(draws) - total["q50"]) < 0.15 * total["sd"]
    assert np.quantile(draws, [0.025, 0.975]) == pytest.approx(
        [total["q025"], total["q975"]], abs=0.4 * total["sd"]
    )
    assert draws.std() == pytest.approx(total["sd"], rel=0.15)
    timing = expected["timing"]
    assert (
        abs(run.timing["mean"] + case["inputs"]["time"][0] - 1 - timing["mean"])
        < 0.2 * np.array(timing["sd"])
    ).all()
    assert run.strata["run"].tolist() == pytest.approx(expected["stratum_median"], rel=0.08, abs=2)
    for part, sd in expected["sigma_median"].items():
        assert run.parameters.loc[f"{part} sd", "estimate"] == pytest.approx(sd, rel=0.15)
    assert run.supported and run.rhat < 1.01


@pytest.mark.parametrize("name", CASES)
def test_the_prior_of_efficiency_is_that_of_btspas(name):
    travel, case = CASES[name]
    released = np.array(case["inputs"]["n1"], dtype=float)
    recaptured = np.reshape(case["inputs"]["m2"], (len(released), -1)).sum(axis=1)
    prior = tuple(case["expected"]["prior_beta"].values())
    assert efficiency_prior(released, recaptured, travel is None) == pytest.approx(prior)


def test_the_basis_is_that_of_btspas():
    assert np.allclose(spline_basis(16), CASES["sim_diag_a"][1]["expected"]["spline_basis"])


def model_of(name):
    """A model with a covariate, a jump and a stratum in which the trap did not fish."""
    data, rng = given(name), np.random.default_rng(1)
    data["unmarked"][4] = np.nan
    table = data["recaptured"].reshape(len(data["released"]), -1)
    table[np.indices(table.shape).sum(axis=0) == 4] = 0
    counts = as_trap_counts(*list(data.values())[:3], lagged=data["travel"] is not None)
    return spline_model(counts, data["travel"], [7], rng.normal(size=(len(counts.labels), 1)))


@pytest.mark.parametrize("name", SMALL)
def test_the_gradient_matches_finite_differences(name):
    model, rng = model_of(name), np.random.default_rng(2)
    density, tau = Density(model), np.append(rng.uniform(1, 5, len(model.groups)), 1)
    y = model.start + rng.normal(0, 0.3, len(model.start))
    steps = 1e-5 * np.eye(len(y))
    differences = [(density.at(y + step, tau)[0] - density.at(y - step, tau)[0]) / 2e-5 for step in steps]
    assert density.at(y, tau)[1] == pytest.approx(differences, rel=1e-5, abs=1e-4)


def log_likelihood(model, x):
    """From SciPy's distributions, up to a constant."""
    run, p, caught = np.exp(x[model.log_run_at]), expit(x[model.logit_at]), model.unmarked
    total = np.nansum(
        gammaln(run + 1) - gammaln(run - caught + 1) + caught * np.log(p) + (run - caught) * np.log1p(-p)
    )
    for i, (first, found) in enumerate(zip(model.first, model.recaptured, strict=True)):
        terms = x[i * model.width : (i + 1) * model.width]
        if model.lognormal:
            shares = np.diff(
                stats.lognorm.cdf(np.arange(len(p) + 1), np.exp(terms[1]), scale=np.exp(terms[0]))
            )
        else:
            shares = -np.diff([1, *np.cumprod(expit(-terms)), 0])
        cells = shares * np.pad(p * model.fishing, (0, len(p)))[first : first + len(shares)]
        found = np.pad(found, (0, len(cells) - len(found)))
        total += stats.multinomial.logpmf(
            [*found, model.released[i] - found.sum()], model.released[i], [*cells, 1 - cells.sum()]
        )
    return total


@pytest.mark.parametrize("name", SMALL)
def test_the_likelihood_is_scipys(name):
    model = model_of(name)
    moved = model.start + np.random.default_rng(3).normal(0, 0.1, len(model.start))
    moved[model.logit_at] = model.start[model.logit_at]  # At the anchor, the sampler's y is x.
    density, no_prior = Density(model), np.zeros(len(model.groups) + 1)
    change = density.at(moved, no_prior)[0] - density.at(model.start, no_prior)[0]
    assert change == pytest.approx(
        log_likelihood(model, moved) - log_likelihood(model, model.start), abs=0.01
    )


@pytest.mark.parametrize("memory", [-0.5, 0, 0.6, 0.95, 1])
@pytest.mark.parametrize("length", [101, 600])
def test_rhat_and_effective_size_are_arvizs(memory, length):
    noise = np.random.default_rng(4).normal(size=(4, length))
    for at in range(1, length):
        noise[:, at] += memory * noise[:, at - 1]
    draws = (3 * noise * [[1], [1], [1], [1.3]]).round()
    assert sampler.split_rhat(draws) == pytest.approx(array_stats.rhat(draws), rel=1e-6)
    assert sampler.effective_size(draws) == pytest.approx(array_stats.ess(draws), rel=0.01)


def test_an_estimate_reports_arvizs_diagnostics_of_its_own_draws():
    run = fit()
    chains = run.unmarked_draws.reshape(4, -1)
    assert (run.rhat, run.ess) == pytest.approx(
        np.array([array_stats.rhat(chains), array_stats.ess(chains)]), rel=1e-3
    )


def test_chains_that_disagree_are_flagged(monkeypatch):
    draw = sampler.Sampler.draw
    monkeypatch.setattr(sampler.Sampler, "draw", lambda *args: draw(*args) + np.c_[[0, 0, 0, 0.3]][..., None])
    run = fit()
    assert "not_converged" in run.flags and not run.supported


def test_the_draws_do_not_depend_on_the_threads():
    one, three, other = fit("sim_np_a"), fit("sim_np_a", threads=3), fit("sim_np_a", seed=2)
    assert (one.unmarked_draws == three.unmarked_draws).all() and one.estimate != other.estimate


@pytest.mark.usefixtures("ctrl_c_heard")
def test_ctrl_c_stops_every_chain(monkeypatch):
    advance, calls, threads = sampler.Sampler._advance, [], threading.active_count()

    def interrupted(*args):
        calls.append(advance(*args))
        if threading.current_thread() is threading.main_thread():
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(sampler.Sampler, "_advance", interrupted)
    with pytest.raises(KeyboardInterrupt):
        fit(replicates=40_000, threads=2)
    assert len(calls) < 40 and threading.active_count() <= threads + 1  # The progress bar has a monitor.


def test_marks_are_added_only_if_they_came_from_upstream():
    added, own = fit(), fit(marks="catch")
    assert own.estimate == np.median(own.unmarked_draws) == fit(marks="outside").estimate
    assert added.estimate - own.estimate == given("sim_diag_a")["released"].sum()


def test_a_stopped_trap_is_not_an_empty_river():
    missing, zero = fit(), fit(unmarked=np.nan_to_num(given("sim_diag_a")["unmarked"]))
    assert "much_filled" in missing.flags and "doubtful_zero" in zero.flags
    assert missing.strata["run"].iloc[6] > 4000 and missing.strata["fished"].iloc[6] == 0


def test_marks_that_pass_a_stopped_trap_do_not_count_against_it():
    released = given("sim_diag_a")["released"]
    released[6] = 500
    assert fit(released=released, marks="catch").estimate == fit(marks="catch").estimate


def test_a_part_fished_stratum_is_raised_with_more_error():
    unmarked, fished = given("sim_diag_a")["unmarked"], np.ones(16)
    unmarked[10], fished[10] = unmarked[10] / 2, 0.5
    whole, half = fit().strata.iloc[10], fit(unmarked=unmarked, fished=fished).strata.iloc[10]
    assert half["run"] == pytest.approx(whole["run"], rel=0.1)
    assert half["upper"] - half["lower"] > whole["upper"] - whole["lower"]


def test_a_part_fished_stratum_with_travel_is_doubted_unless_the_marks_came_from_upstream():
    fished = np.where(np.arange(14) == 3, 0.7, 1)
    assert "outage_unmarked" in fit("sim_np_a", fished=fished, marks="catch").flags
    assert "outage_unmarked" not in fit("sim_np_a", fished=fished).flags


def test_a_covariate_predicts_the_efficiency_of_a_stratum_with_no_trial():
    flow = np.tile([10.0, 30, 20, 40], 3)
    efficiency, released = expit(-1 - flow / 20), np.where(np.arange(12) == 7, 0, 2000)
    counts = released, (released * efficiency).round(), (10_000 * efficiency).round()
    run = sc.smoothed_petersen(*counts, seed=1, covariates=pd.Series(flow, name="flow"), replicates=1000)
    assert run.parameters.loc["slope of flow", "estimate"] == pytest.approx(-flow.std(ddof=1) / 20, abs=0.05)
    assert run.strata["efficiency"].iloc[7] == pytest.approx(efficiency[7], rel=0.1)


def test_a_season_that_is_mostly_gaps_is_not_supported():
    run = sc.smoothed_petersen(
        [100] * 12, [10] * 12, [5, 40, 200, *[None] * 6, 180, 50, 4], seed=1, replicates=1000
    )
    assert "run_unmeasured" in run.flags and not run.supported


FIVE = [100] * 5, [10, 12, 8, 9, 11], [20, 90, 300, 120, 30]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"recaptured": [0] * 5}, "No marks were recaptured"),
        ({"recaptured": [10, 120, 8, 9, 11]}, "Stratum 2 has 120 recaptures of 100"),
        ({"recaptured": [[1, 2]] * 5}, "travel="),
        ({"recaptured": [[1, 2]] * 5, "travel": "lognormal"}, "after the last stratum"),
        ({"travel": "lognormal"}, "must be a table"),
        ({"travel": "fast"}, "`travel` must be one of"),
        ({"unmarked": [20, 90, 300]}, "needs at least as many"),
        ({"unmarked": [None] * 5}, "blank in every stratum"),
        ({"unmarked": [0, 90, 300, None, 30]}, "at least 4 strata"),
        ({"unmarked": [2e9] * 5}, "100 million"),
        ({"jump_after": [22]}, "from 1 to 4"),
        ({"jump_after": [4]}, "Remove a jump"),
        ({"covariates": [1, 1, 1, 1, 1]}, "cannot measure"),
        ({"covariates": [1, 2, None, 4, 5]}, "missing in stratum 3"),
        ({"covariates": [1, 2]}, "has 2 rows"),
        ({"fished": [7] * 5}, "share from 0 to 1"),
        ({"marks": "mine"}, "`marks` must be one of"),
        ({"released": pd.Series(FIVE[0], range(9, 14)), "unmarked": pd.Series(FIVE[2])}, "different indexes"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(sc.InputError, match=message):
        sc.smoothed_petersen(**dict(zip(("released", "recaptured", "unmarked"), FIVE, strict=True)) | changes)


def test_the_plain_estimate_is_the_sum_of_chapmans_less_the_marks():
    parts = [sc.chapman(marked, caught + found, found) for marked, found, caught in zip(*FIVE, strict=True)]
    own, upstream = sc.carlson(*FIVE), sc.carlson(*FIVE, marks="upstream")
    assert upstream.estimate == pytest.approx(sum(part.estimate for part in parts))
    assert own.estimate == pytest.approx(upstream.estimate - 500)
    assert own.se**2 == pytest.approx(sum(part.se**2 for part in parts))


def test_joining_strata_adds_error_only_if_marks_and_fish_are_spread_differently():
    even, uneven = (
        sc.carlson(marks, found, [200, 600], pool_below=99)
        for marks, found in (([100, 300], [10, 30]), ([400, 0], [40, 0]))
    )
    assert even.se == pytest.approx(even.textbook.se) and even.estimate == uneven.estimate
    assert uneven.se**2 - even.se**2 == pytest.approx(0.1 * 2 * 0.75**2 * even.estimate**2)


def test_a_catch_of_nothing_still_has_an_upper_limit():
    assert sc.carlson([999], [99], [0]).upper == pytest.approx(np.log(0.025) / np.log(0.9), rel=0.06)


def test_the_plain_estimate_joins_strata_and_never_fills_a_gap():
    joined = sc.carlson([100, 0, 50], [9, 0, 4], [200, 300, 100])
    assert joined.estimate == pytest.approx(200 * 101 / 10 + 400 * 51 / 5) and "strata_joined" in joined.flags
    assert joined.strata.index.tolist() == ["1", "2 to 3"]
    for unsupported in (sc.carlson([100, 100], [9, 9], [200, None]), sc.carlson([100], [0], [200])):
        assert not unsupported.supported and unsupported.upper == np.inf


@pytest.mark.parametrize("name", SMALL)
def test_any_blank_in_a_trial_sets_it_aside(name):
    counts = given(name)
    released, recaptured = counts["released"].tolist(), counts["recaptured"].tolist()
    usual = {"replicates": 200, "marks": "catch"}
    failed = fit(name, recaptured=[*recaptured[:3], None, *recaptured[4:]], **usual)
    uncounted = fit(name, released=[*released[:3], None, *released[4:]], jump_after=None, **usual)
    assert uncounted.estimate == pytest.approx(failed.estimate, rel=0.05)
    assert all("The marks of stratum 4 were not used" in " ".join(one.notes) for one in (failed, uncounted))
