"""Designs with a fence, tower or sonar, on runs that come in pulses."""

from dataclasses import replace

import salmon_core as sc
from salmon_core.analysis.counts.fence import all_fish, fence_estimates, species_estimates
from salmon_core.field.study import Study
from salmon_core.simulation.passage import FenceScenario
from tools.validate.design import Design, one_run


def passage(study: Study, seed: int) -> sc.Estimate:
    """The total that `escapement run` gives for the `fence` table."""
    return fence_estimates(study, one_run(seed))["total"]


def without(study: Study, table: str) -> Study:
    """`study` as if it lacked a table."""
    return replace(study, tables={name: rows for name, rows in study.tables.items() if name != table})


def by_timing(study: Study, seed: int) -> dict[str, sc.Estimate]:
    """A cut season from its own counts, and with other years."""
    return {
        "own counts": passage(without(study, "fence_years"), seed),
        "with 5 other years": passage(study, seed),
    }


def by_species(study: Study, seed: int) -> dict[str, sc.Estimate]:
    """The expanded count of all fish, and one species' share of it."""
    run = one_run(seed)
    whole = all_fish(study, run)
    return {
        "all fish": replace(whole, group="all fish"),
        "one species": species_estimates(study, run, whole)[0],
    }


WEIR = FenceScenario(days=40)
SONAR = WEIR.but(days=30, minutes=10, missed_shifts=8, other_fish=15_000)
DESIGNS = {
    "Weir down 3 days": Design("passage", WEIR.but(outage=3), passage),
    "Weir down 3 days over the peak": Design("passage", WEIR.but(outage=3, outage_at="peak"), passage),
    "Side ladder down 10 days, and 4 part days": Design(
        "passage", WEIR.but(side_ladder=0.2, outage=10, part_days=4), passage
    ),
    "Season cut at one end": Design("passage", WEIR.but(cut="either", past_years=5), by_timing),
    "Sonar read 10 minutes an hour, 8 shifts missed": Design("passage", SONAR, by_species),
}
