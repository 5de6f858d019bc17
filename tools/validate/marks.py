"""Designs with tags and carcasses, all analysed with default settings unless they name groups."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import salmon_core as sc
from salmon_core.analysis.marks import pooled as mark_recapture
from salmon_core.analysis.marks import shrinkage
from salmon_core.field.settings import Settings
from salmon_core.field.study import Study
from tools.validate.design import Design, one_run


class Tidy(sc.Scenario):
    """A scenario whose tables skip the reader, which takes longer than the analysis and finds nothing in them."""

    def study(self, usual: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> Study:
        columns = {
            name: {"count": np.ones(len(rows))} | {key: values.to_numpy() for key, values in rows.items()}
            for name, rows in tables.items()
        }
        releases, examined = columns["releases"], columns["examined"]
        examined.setdefault("length", np.full(len(examined["count"]), np.nan))
        found = {key: values[pd.notna(examined["tag"])] for key, values in examined.items()}
        lost = found["tag"] == "lost"
        row = releases["tag"].searchsorted(np.where(lost, "0", found["tag"]).astype(int))
        columns["recaptures"] = found | {
            "lost_tag": lost,
            "release_row": pd.arrays.IntegerArray(row, lost),
            "released": np.full(len(row), None),
            "released_date": np.where(lost, np.datetime64("NaT", "s"), releases["date"][row]),
            "released_sex": np.where(lost, "unknown", releases["sex"][row]),
        }
        if "removals" in columns:
            columns["removals"]["release_row"] = np.full(len(tables["removals"]), np.nan)
        frames = {name: pd.DataFrame(some) for name, some in columns.items()}
        return Study(Settings.model_validate(self.settings_over(usual)), frames)


def side_by_side(study: Study, seed: int) -> dict[str, sc.Estimate]:
    """What `escapement run` recommends, and Chapman's estimate, from only the sections that decide them."""
    run = one_run(seed)
    first = mark_recapture.section(study, run, {})
    assert first
    best = shrinkage.section(study, run, {first.key: first}) or first
    groups = {one.group: one for one in best.estimates[:-1]}
    return {"recommended": best.estimates[-1], "chapman": first.estimates[-1]} | groups


def both(**ratios: float) -> dict[str, float]:
    """The same unevenness in marking and in recovery."""
    return {f"{event}_by_{by}": ratio for by, ratio in ratios.items() for event in ("marking", "recovery")}


def options(**keys: object) -> dict[str, Any]:
    """Settings with these keys in [mark_recapture]."""
    return {"mark_recapture": keys}


FRASER = Tidy(lengths=False, reaches=1, settings=options(by=["sex"], minus_one=False, variance="ricker"))
STREAM = Tidy(size=5000, marked=600, examined=1400)
SPARSE = Tidy(size=2000, marked=200, examined=500)

# Each loss is measured. The sizes and rates are those of the reports. Nicola's also took part in the tuning.
MEASURED = {
    "Horsefly": FRASER.but(
        size=487_672,
        female_share=0.568,
        marked=5376,
        examined=92_950,
        missed_tags=0.18,
        resurveyed=0.334,
        sex_error=0.039,
        emigration=358 / 5376,
        emigrants_sexed=29 / 358,
    ),
    "Shuswap": FRASER.but(
        size=400_261, marked=4085, examined=134_551, missed_tags=0.116, resurveyed=0.346, sex_error=0.014
    ),
    "McDonald": Tidy(
        size=29_200,
        marked=1090,
        examined=12_074,
        lengths=False,
        handling_deaths=7 / 67,
        radio_tags=67,
        tag_loss=0.16,
    ),
    "Nicola": Tidy(
        size=1547,
        female_share=0.568,
        marked=133,
        examined=441,
        sex_error=0.057,
        settings=options(by=["sex"], variance="ricker"),
    ),
}

# The priors and corrections of the shrinkage estimate were chosen on designs like these.
TUNED = {
    "Even sampling": STREAM,
    "Sparse, even": SPARSE,
    "Time and place (3)": STREAM.but(**both(time=3, place=3)),
    "Length (4)": STREAM.but(**both(size=4)),
    "Place (4)": STREAM.but(**both(place=4)),
    "Sex (3)": STREAM.but(**both(sex=3)),
    "Opposite trends in time (3)": STREAM.but(marking_by_time=3, recovery_by_time=1 / 3),
}

# These took no part in that.
HELD_OUT = {
    "Sparse, sex and place (3)": SPARSE.but(**both(sex=3, place=3)),
    "Every correction, time and sex (2.5)": STREAM.but(
        **both(time=2.5, sex=2.5),
        tag_loss=0.15,
        missed_tags=0.1,
        resurveyed=0.4,
        handling_deaths=0.08,
        radio_tags=80,
        sex_error=0.05,
    ),
    "Males are longer, length (2.5)": STREAM.but(male_length=2, **both(length=2.5)),
    "Late fish spawn upstream, place (4)": STREAM.but(
        late_upstream=0.8, reaches=6, movement=0.2, **both(place=4)
    ),
}

# Nothing measures the fault.
BROKEN = {
    "10% of tags shed unnoticed": STREAM.but(tag_loss=0.1, second_mark=False),
    "Tagging misses the first quarter, recovery favours it (2)": STREAM.but(
        late_start=0.25, recovery_by_time=0.5
    ),
}

PARTS = {"measured": MEASURED, "tuned": TUNED, "held out": HELD_OUT, "broken": BROKEN}
DESIGNS = {
    name: Design(part, scenario, side_by_side)
    for part, scenarios in PARTS.items()
    for name, scenario in scenarios.items()
}
