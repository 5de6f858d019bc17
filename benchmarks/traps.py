"""Speed of `smoothed_petersen` against JAGS on the same model in the same run, and its memory for 150 strata.

Speed is effective draws of the unmarked total for each CPU second, warm-up included. JAGS runs one chain with
its glm module, from our posterior medians, and spends a tenth of its iterations on warm-up, as BTSPAS does.
A catch pins the product of run and efficiency, so JAGS is given logit p + ln U to sample in place of logit p.
Its runs are short, so its effective sizes are rough. Without `jags` on the PATH the comparison is skipped.
The exit status is 1 if a target is missed.
"""

import os

# Idle BLAS threads would be charged to us.
os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", OMP_NUM_THREADS="1")

import itertools
import json
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.special import logit

import salmon_core as sc
from salmon_core.methods.inputs import Floats
from salmon_core.methods.open.sampler import effective_size
from salmon_core.methods.open.smoothed import SmoothedEstimate
from salmon_core.methods.open.spline import efficiency_prior, spline_basis

MODELS = Path(__file__).parents[1] / "tests" / "reference" / "models.json"
# Each case's travel model, the iterations of JAGS, and the least ratio.
CASES = {
    "jc2003": (None, 40_000, 30),
    "conne1987_np": ("nonparametric", 30_000, 10),
    "conne1987_ln": ("lognormal", 6000, 10),
}
MEGABYTES_TARGET = 500

RUN = """
for (k in free) { b[k] ~ dnorm(0, 1e-6) }
for (k in bent) { b[k] ~ dnorm(2 * b[k - 1] - b[k - 2], tau.spline) }
for (j in 1:s) {
  eta[j] ~ dnorm(inprod(B[j, from[j]:(from[j] + 3)], b[from[j]:(from[j] + 3)]), tau.residual) T(, 20)
  U[j] <- round(exp(eta[j]))
  ridge[j] ~ dnorm(beta + caught[j] * eta[j], tau.capture)
  p[j] <- ilogit(ridge[j] - caught[j] * eta[j])
  u[j] ~ dbin(p[j], U[j])
}
beta ~ dnorm(prior[1], 1 / prior[2]^2)
tau.spline ~ dgamma(1, 0.05)
tau.residual ~ dgamma(1, 0.05)
total <- sum(U)
"""
MULTINOMIAL = """
tau.capture ~ dgamma(0.001, 0.001)
for (i in 1:releases) {
  for (d in 1:reach[i]) { cell[i, d] <- theta[i, d] * p[first[i] + d - 1] + least }
  cell[i, reach[i] + 1] <- 1 - sum(cell[i, 1:reach[i]])
  m[i, 1:(reach[i] + 1)] ~ dmulti(cell[i, 1:(reach[i] + 1)], n[i])
}
"""
MARKS = {
    None: """
tau.capture ~ dgamma(0.001, 0.001) T(, 10)
for (i in 1:releases) { m[i, 1] ~ dbin(p[first[i]], n[i]) }
""",
    "nonparametric": MULTINOMIAL
    + """
for (i in 1:releases) {
  left[i, 1] <- 1
  for (d in 1:D) {
    r[i, d] ~ dnorm(mu[d], tau.travel)
    theta[i, d] <- left[i, d] * ilogit(r[i, d])
    left[i, d + 1] <- left[i, d] - theta[i, d]
  }
  theta[i, D + 1] <- left[i, D + 1]
}
for (d in 1:D) { mu[d] ~ dnorm(0, 0.666) }
tau.travel ~ dgamma(0.1, 0.1)
""",
    "lognormal": MULTINOMIAL
    + """
for (i in 1:releases) {
  mu[i] ~ dnorm(xi[1], tau.mean)
  log.sd[i] ~ dnorm(xi[2], tau.sd)
  passed[i, 1] <- 0
  for (d in 1:reach[i]) {
    passed[i, d + 1] <- phi((log(d) - mu[i]) / exp(log.sd[i]))
    theta[i, d] <- passed[i, d + 1] - passed[i, d]
  }
}
for (k in 1:2) { xi[k] ~ dnorm(0, 1 / 16) }
tau.mean ~ dgamma(1, 0.01)
tau.sd ~ dgamma(1, 0.1)
""",
}


TRAVEL_STARTS: dict[str | None, dict[str, Any]] = {
    None: {},
    "nonparametric": {"tau.travel": 1},
    "lognormal": {"xi": [0.8, -1], "tau.mean": 10, "tau.sd": 10},
}


def arguments(inputs: Mapping[str, Any]) -> tuple[Floats, Floats, Floats, list[int]]:
    """A reference case's releases, recaptures, catch and jumps."""
    released, recaptured, unmarked = (np.array(inputs[name], dtype=float) for name in ("n1", "m2", "u2"))
    at = inputs["time"].index
    failed = [at(period) for period in inputs["bad_n1"] + inputs["bad_m2"]]
    released[failed] = recaptured[failed] = 0
    unmarked[[at(period) for period in inputs["bad_u2"]]] = np.nan
    return released, recaptured, unmarked, [at(period) + 1 for period in inputs["jump_after"]]


def as_r(values: Mapping[str, Any]) -> str:
    """Arrays in the format that JAGS reads."""
    lines = []
    for name, value in values.items():
        array = np.atleast_1d(np.asarray(value, dtype=float))
        cells = ", ".join(f"{cell:.12g}" for cell in array.ravel("F")).replace("nan", "NA")
        lines.append(f'"{name}" <- structure(c({cells}), .Dim = c({", ".join(map(str, array.shape))}))')
    return "\n".join(lines) + "\n"


def jags_data(inputs: Mapping[str, Any], travel: str | None) -> dict[str, Any]:
    """The data of the JAGS model."""
    released, recaptured, unmarked, jumps = arguments(inputs)
    table, strata, first = recaptured.reshape(len(released), -1), len(unmarked), np.flatnonzero(released)
    bases = [spline_basis(stop - start) for start, stop in itertools.pairwise([0, *jumps, strata])]
    basis, order = block_diag(*bases), np.concatenate([np.arange(one.shape[1]) for one in bases])
    reach = np.minimum(strata - first, strata if travel == "lognormal" else table.shape[1])
    cells = np.pad(table[first], ((0, 0), (0, strata)))
    cells[np.arange(len(first)), reach] = released[first] - table[first].sum(axis=1)
    return {
        "s": strata,
        "u": unmarked,
        "caught": unmarked > 0,
        "B": basis,
        "from": np.minimum((basis > 0).argmax(axis=1), len(order) - 4) + 1,
        "free": np.flatnonzero(order < 2) + 1,
        "bent": np.flatnonzero(order >= 2) + 1,
        "prior": efficiency_prior(released, table.sum(axis=1), travel is None),
        "releases": len(first),
        "first": first + 1,
        "n": released[first],
        "m": cells,
        "reach": reach,
        "D": table.shape[1] - 1,
        "least": 1e-7 if travel == "lognormal" else 0.0,
    }


def jags(
    data: Mapping[str, Any], travel: str | None, iterations: int, ours: SmoothedEstimate
) -> tuple[Floats, float]:
    """Draws of the total by JAGS, and its CPU seconds."""
    eta = np.log(ours.strata["run"].to_numpy() + 1)
    start = {
        "eta": eta,
        "ridge": logit(ours.strata["efficiency"]) + data["caught"] * eta,
        "b": np.linalg.lstsq(data["B"], eta)[0],
    }
    start |= {"beta": data["prior"][0], "tau.spline": 1, "tau.residual": 3, "tau.capture": 3}
    start |= TRAVEL_STARTS[travel]
    script = f"""load glm
model in model.bug
data in data.R
compile, nchains(1)
parameters in start.R
initialize
adapt {iterations // 10}
monitor total
update {iterations - iterations // 10}
coda *
exit
"""
    files = {
        "model.bug": f"model {{{RUN}{MARKS[travel]}}}",
        "data.R": as_r(data),
        "start.R": as_r(start) + '".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- 1\n',
        "script": script,
    }
    with TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        before = os.times()
        done = subprocess.run(["jags", "script"], cwd=folder, capture_output=True, text=True, check=False)
        after, chain = os.times(), Path(folder, "CODAchain1.txt")
        if not chain.exists():
            raise RuntimeError(f"JAGS gave no draws:\n{done.stdout}{done.stderr}")
        seconds = after.children_user + after.children_system - before.children_user - before.children_system
        return np.loadtxt(chain)[:, 1], seconds


def speed(name: str, inputs: Mapping[str, Any]) -> Iterator[tuple[str, bool]]:
    """Lines that compare the two samplers on one case, each with whether its target holds."""
    travel, iterations, target = CASES[name]
    released, recaptured, unmarked, jumps = arguments(inputs)
    data = jags_data(inputs, travel)
    started = time.process_time()
    ours = sc.smoothed_petersen(released, recaptured, unmarked, travel, jumps, seed=1, threads=1)
    runs = {"ours": (ours.unmarked_draws.reshape(4, -1), time.process_time() - started)}
    if shutil.which("jags"):
        draws, seconds = jags(data, travel, iterations, ours)
        runs["JAGS"] = draws[None], seconds
    rates = {}
    for who, (draws, seconds) in runs.items():
        rates[who] = effective_size(draws) / seconds
        found = f"median {np.median(draws):,.0f}, SD {draws.std():,.0f}"
        yield (
            f"{name:13} {who}: {effective_size(draws):,.0f} effective draws in {seconds:.2f} s; {found}",
            True,
        )
    if "JAGS" in rates:
        ratio = rates["ours"] / rates["JAGS"]
        yield f"{name:13} {ratio:,.0f} times JAGS; target {target}", ratio >= target


def memory() -> tuple[str, bool]:
    """The peak of this whole process, once it has fitted 150 strata with each model of travel."""
    scenario = sc.TrapScenario(weeks=150, size=500_000, marks="upstream", travel_time=1)
    table = sc.simulate(scenario, seed=1).study.tables["trap_periods"]
    lags, started = table.filter(regex="recaptured|later").astype(float), time.process_time()
    for travel in ("nonparametric", "lognormal"):
        sc.smoothed_petersen(table["marked"], lags, table["unmarked"], travel, seed=1)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    cost = f"{megabytes:.0f} MB, {time.process_time() - started:.0f} s for both"
    return (
        f"150 strata, {lags.shape[1]} lags: {cost}; target under {MEGABYTES_TARGET} MB",
        megabytes < MEGABYTES_TARGET,
    )


def outcomes() -> Iterator[tuple[str, bool]]:
    """Every measurement, as it is made."""
    if not shutil.which("jags"):
        yield "JAGS is not installed, so the comparison is skipped.", True
    for kind, cases in json.loads(MODELS.read_text(encoding="utf-8")).items():
        for case in cases:
            if kind.startswith("spline") and case["name"] in CASES:
                yield from speed(case["name"], case["inputs"])
    yield memory()


def main() -> int:
    """Print each measurement beside its target."""
    missed = False
    for line, holds in outcomes():
        print(line if holds else f"{line} MISSED", flush=True)
        missed |= not holds
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
