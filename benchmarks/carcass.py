"""The carcass bootstrap against single fits by SciPy, on a simulated survey of 10,000 carcasses.

The target: 1,000 refits take no more CPU time than 100 fits by BFGS with an analytic gradient. The
baseline is vectorised NumPy, and merges carcasses with the same covariates as the kernel does.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import optimize, special

import salmon_core as sc
from salmon_core.methods.inputs import Floats
from salmon_core.methods.open.carcass_fit import carcass_design, fit_carcasses, refits
from salmon_core.methods.open.surveys import SurveyHistories, as_surveys

CARCASSES, REFITS, FITS = 10_000, 1000, 100


def scipy_fit(surveys: SurveyHistories, capture: Floats, survival: Floats) -> Callable[[], Floats]:
    """A function that fits the model from scratch. Totalling the histories is done once, and is not timed."""
    kinds, kind = np.unique(np.hstack([capture, survival]), axis=0, return_inverse=True)
    split, (first, last), counts = capture.shape[1], surveys.span, surveys.counts
    again = (surveys.digits > 0).sum(axis=1) - 1
    lasted, found, missed = (
        np.bincount(kind, counts * sums) for sums in (last - first, again, last - first - again)
    )
    left = np.zeros((surveys.digits.shape[1], len(kinds)))
    np.add.at(left, (last, kind), np.where(surveys.digits.max(axis=1) == 1, counts, 0))
    capture, survival = kinds[:, :split].copy(), kinds[:, split:].copy()

    def cost(x: Floats) -> tuple[float, Floats]:
        p, phi = special.expit(capture @ x[:split]), special.expit(survival @ x[split:])
        total = lasted @ np.log(phi) + found @ np.log(p) + missed @ np.log1p(-p)
        by_p, by_phi = found / p - missed / (1 - p), lasted / phi
        never, never_p, never_phi, hides = np.ones_like(p), np.zeros_like(p), np.zeros_like(p), phi * (1 - p)
        for fish in left[-2::-1]:
            never_p, never_phi = hides * never_p - phi * never, hides * never_phi + (1 - p) * never - 1
            never = 1 - phi + hides * never
            total, weight = total + fish @ np.log(never), fish / never
            by_p, by_phi = by_p + weight * never_p, by_phi + weight * never_phi
        gradient = np.append(by_p * p * (1 - p) @ capture, by_phi * phi * (1 - phi) @ survival)
        return -total / CARCASSES, -gradient / CARCASSES

    return lambda: optimize.minimize(cost, np.zeros(kinds.shape[1]), jac=True, method="BFGS").x


def seconds(job: Callable[[], object]) -> float:
    """The CPU time of `job`."""
    start = time.process_time()
    job()
    return time.process_time() - start


def compare(fish: pd.DataFrame, capture: str, survival: str) -> tuple[float, float]:
    """The least CPU seconds, of three turns, for the refits and for SciPy's fits."""
    surveys = as_surveys(fish["history"], None, None, 4)
    tagged = 1.0 * (surveys.digits == 1).any(axis=1)
    designs = [carcass_design(formula, fish, tagged).to_numpy() for formula in (capture, survival)]
    fit, baseline = fit_carcasses(surveys, *designs), scipy_fit(surveys, *designs)
    assert np.allclose(baseline(), fit.peak, atol=1e-3), "the two fits differ"
    jobs = (lambda: refits(fit, REFITS, 1, 1), lambda: [baseline() for _ in range(FITS)])
    ours, theirs = np.min([[seconds(job) for job in jobs] for _ in range(3)], axis=0)
    return ours, theirs


def main() -> int:
    """Print each ratio, and return 1 if any misses the target."""
    scenario = sc.OpenScenario(size=22_000, surveys=12, carcasses=True, length_effect=0.4)
    rows = sc.simulate(scenario, seed=1).study.tables["histories"]
    fish = rows.loc[rows.index.repeat(rows["count"])].sample(CARCASSES, random_state=1).reset_index()
    distinct = fish.assign(length=fish["length"] + np.random.default_rng(1).random(CARCASSES))
    cases = {
        "constant": (fish, "1", "1"),
        "sex and length in cm": (fish, "length", "sex"),
        "sex and length in mm": (distinct.round(1), "length", "sex"),
        "sex, and no two lengths alike": (distinct, "length", "sex"),
    }
    print(f"{'':<32}{f'{REFITS:,} refits':>14}{f'{FITS} SciPy fits':>16}{'ratio':>8}")
    missed = False
    for name, case in cases.items():
        ours, theirs = compare(*case)
        missed |= ours > theirs
        verdict = "MISSED" if ours > theirs else "met"
        print(f"{name:<32}{ours:12.2f} s{theirs:14.2f} s{ours / theirs:8.2f}   at most 1  {verdict}")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
