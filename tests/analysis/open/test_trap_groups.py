"""A trap's run is shared out by group, period by period."""

import numpy as np
import pandas as pd
import pytest

import salmon_core as sc
from tests.analysis.open.test_trap_studies import CATCH, DAYS, analysed, dated
from tests.analysis.open.test_trap_trials import FOUND, RELEASES


def catch_of(column="unmarked", **groups):
    return pd.concat(
        pd.DataFrame({"date": DAYS, column: fish, "Race": name}) for name, fish in groups.items()
    )


def groups_of(trap=None, **tables):
    return analysed(dated({"by": "Race"} | (trap or {}), **tables)).table("trap_groups").set_index("group")


def test_the_groups_add_up_to_an_estimate_that_they_leave_alone():
    study = dated({"by": "Race"}, examined=catch_of("count", fall=3 * CATCH, spring=CATCH))
    analysis, whole = (
        analysed(study),
        analysed(dated(examined=pd.DataFrame({"date": DAYS, "count": 4 * CATCH}))),
    )
    assert analysis.recommended.estimate == whole.recommended.estimate and not analysis.questions
    assert analysis.table("trap_groups")["run"].sum() == pytest.approx(whole.recommended.estimate)
    assert analysis.table("trap_groups")["share"].tolist() == pytest.approx([0.75, 0.25], abs=0.002)


def test_recaptures_come_off_their_own_group():
    examined = catch_of("count", wild=CATCH, hatchery=20 * DAYS.isin(FOUND["date"]) + 1)
    groups = groups_of(examined=examined, recaptures=FOUND.assign(Race="hatchery"))
    assert groups["caught"].to_dict() == {"hatchery": 42, "wild": CATCH.sum()}


@pytest.mark.parametrize("bulk", [0, 50])
def test_the_limits_allow_for_recaptures_of_no_known_group(bulk):
    examined = catch_of("count", wild=CATCH, hatchery=20 * DAYS.isin(FOUND["date"]) + 1, bulk=bulk)
    hatchery = groups_of({"unclassed": ["bulk"]}, examined=examined).loc["hatchery"]
    assert hatchery["lower"] < 42 * 10 * (1 + 42 * bulk / CATCH.sum()) < hatchery["upper"]


def test_fish_that_were_not_classed_are_a_group_unless_they_are_to_be_shared_out():
    examined = catch_of(fall=CATCH, spring=CATCH, bulk=2 * CATCH).replace({"Race": {"bulk": None}})
    assert groups_of(examined=examined)["share"]["blank"] == pytest.approx(0.5, abs=0.01)
    shared = groups_of({"unclassed": [""]}, examined=examined)["share"].to_dict()
    assert shared == pytest.approx({"fall": 0.5, "spring": 0.5}, abs=0.01)


def test_the_limits_cover_groups_that_pass_at_different_efficiencies():
    rng, covered, ratios = np.random.default_rng(2), 0, []
    early = (CATCH * np.linspace(2, 0, 42) ** 3).astype(int)
    runs, truth = {"early": early, "late": (10 * CATCH).astype(int)}, [early.sum(), 10 * CATCH.sum()]
    for _ in range(12):
        weekly = 0.1 * rng.lognormal(0, 0.4, 6)
        caught = {name: rng.binomial(run, weekly.repeat(7)) for name, run in runs.items()}
        found = FOUND.assign(count=rng.binomial(500, weekly))
        groups = groups_of(releases=RELEASES.assign(count=500), examined=catch_of(**caught), recaptures=found)
        covered += ((groups["lower"] < truth) & (truth < groups["upper"])).sum()
        ratios.append(groups["run"] / truth)
    assert covered >= 21 and np.mean(ratios, axis=0) == pytest.approx([1, 1], abs=0.05)


@pytest.mark.parametrize("trap", [{"period_days": 21}, {"unclassed": ["fall", ""]}])
def test_a_run_that_cannot_be_split_says_so(trap):
    analysis = analysed(dated({"by": "Race"} | trap, examined=catch_of(fall=CATCH)))
    assert "trap_groups_unused" in {one.code for one in analysis.findings}


def test_a_column_that_is_not_there_is_refused():
    with pytest.raises(sc.InputError, match="Did you mean"):
        dated({"by": "Races"}, examined=catch_of(fall=CATCH))
