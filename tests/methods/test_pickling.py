"""A result that was pickled loads in a new process, and there says and does what it did before."""

import json
import pickle
import subprocess
import sys
from inspect import isfunction

import numpy as np
import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.methods.counts.detection import tag_batch
from tests.methods import describe_results

DAYS, LIVE = [0, 7, 14, 21, 28], [0, 80, 200, 60, 0]
INDEX, KNOWN = [10, 20, 30, 45, 52], [22, 39, 65, 88, 110]
TABLE = [200, 150], [[30, 8], [6, 25]], [400, 380]
TRAP = [100, 120, 150, 130, 90, 80], [12, 15, 20, 14, 11, 9], [40, 300, 900, 700, 200, 30]
VISITS = [50, 60, 55, 70], [0, 6, 11, 21]
SURVEYS = (
    ["1000", "1100", "1010", "1110", "1001", "0100", "0110", "0101", "0111", "0010", "0011", "0001"],
    [60, 25, 10, 9, 4, 90, 40, 15, 14, 80, 45, 70],
)


def fence():
    return sc.fence_count([0, 2, 9, 31, None, 30, 12, 9, 8])


def batch():
    return tag_batch(40, [2, 6, 10, 14, 18], [36, 28, 15, 5, 0])


def fish_handled():
    rows = {"history": ["10", "01", "11"] * 2, "count": [80, 190, 20, 70, 220, 30]}
    return pd.DataFrame({**rows, "sex": np.repeat(["male", "female"], 3)})


RESULTS = {
    "aerial_count": lambda: sc.aerial_count(LIVE, fraction_seen=0.5),
    "apportion": lambda: sc.apportion(sc.chapman(83, 219, 20), {"4": 30, "5": 10}, seed=1),
    "auc": lambda: sc.auc(DAYS, LIVE, 10, "arrival", replicates=50, seed=1),
    "bailey": lambda: sc.bailey(83, 219, 20),
    "calibrate": lambda: sc.calibrate(INDEX, KNOWN),
    "carcass_cjs": lambda: sc.carcass_cjs(*SURVEYS, replicates=50, seed=1),
    "carlson": lambda: sc.carlson(*TRAP),
    "chapman": lambda: sc.chapman([83, 90], [219, 200], [0, 20]),
    "cheapest": lambda: sc.cheapest(sc.Stream(5000), 0.25, sc.Effort(3, 1)),
    "compare_calibrations": lambda: sc.compare_calibrations([sc.calibrate(INDEX, KNOWN)]),
    "consistency_tests": lambda: sc.consistency_tests(*TABLE),
    "contingency_test": lambda: sc.contingency_test(TABLE[1]),
    "darroch": lambda: sc.darroch(*TABLE, replicates=50, seed=1),
    "double_tag": lambda: sc.double_tag(["1100", "1111", "111X", "0010"], [300, 60, 15, 900]),
    "fence_count": fence,
    "huggins": lambda: sc.huggins(fish_handled(), ["time", "time*sex"]),
    "jolly_seber": lambda: sc.jolly_seber(*SURVEYS, survival=["1", "age"]),
    "past_expansion": lambda: sc.past_expansion([0.4, 0.5, 0.65]),
    "peak_count": lambda: sc.peak_count(LIVE, factor=1.8),
    "petersen": lambda: sc.petersen(83, 219, 20),
    "proportions": lambda: sc.proportions({"4": 12, "5": 5}),
    "rate_test": lambda: sc.rate_test([38, 31], [200, 150]),
    "redd_count": lambda: sc.redd_count(DAYS, [0, 12, 30, 8, 0], redds_per_female=1, female_share=0.5),
    "regress": lambda: sc.regress(INDEX, KNOWN),
    "sample_size": lambda: sc.sample_size(5000, 0.25),
    "schaefer": lambda: sc.schaefer(*TABLE),
    "schnabel": lambda: sc.schnabel(*VISITS),
    "schumacher_eschmeyer": lambda: sc.schumacher_eschmeyer(*VISITS),
    "shrinkage": lambda: sc.shrinkage(*TABLE, replicates=200, seed=1),
    "smoothed_petersen": lambda: sc.smoothed_petersen(*TRAP, seed=1, replicates=200),
    "split_species": lambda: sc.split_species(
        fence(), pd.DataFrame({"coho": [12, 20], "chum": [9, 3]}, index=[3, 6]), replicates=200, seed=1
    ),
    "stock_bias": lambda: sc.stock_bias([500, 900], [0.1, 0.2], [0.3, 0.2]),
    "summarised_stream_life": lambda: sc.summarised_stream_life(20, 11.5, 3),
    "tag_days": lambda: sc.tag_days(batch()),
    "tag_depletion": lambda: sc.tag_depletion(batch()),
    "tag_loss_excess": lambda: sc.tag_loss_excess(1000, [0.05, 0.1]),
}


@pytest.fixture(scope="module")
def results():
    return {name: make() for name, make in RESULTS.items()}


@pytest.fixture(scope="module")
def elsewhere(results, tmp_path_factory):
    """What each result shows in one new process."""
    path = tmp_path_factory.mktemp("pickles") / "results.pickle"
    path.write_bytes(pickle.dumps({name: pickle.dumps(result) for name, result in results.items()}))
    done = subprocess.run([sys.executable, describe_results.__file__, path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_is_the_same_in_a_new_process(name, results, elsewhere):
    here = describe_results.describe(results[name]) | {"chart": describe_results.chart_data(results[name])}
    assert elsewhere[name] == here


def test_every_public_estimator_is_tried():
    functions = {name: thing for name in sc.__all__ if isfunction(thing := getattr(sc, name))}
    methods = {
        name for name, thing in functions.items() if thing.__module__.startswith("salmon_core.methods.")
    }
    assert methods - {"fish"} == set(RESULTS)
