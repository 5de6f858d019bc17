"""A small made-up folder for each question that the checks can ask, with what is really true of it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Case:
    code: str
    files: dict
    keys: str  # Of all the choices, in order.
    settings: dict = field(default_factory=dict)
    truth: str = ""  # The key of the choice that is true of these fish.
    total: float | None = None  # What it must lead to, worked out by hand.
    method: str = ""  # Whose total that is, if not the recommended one's.
    within: float = 1e-6
    values: dict = field(default_factory=dict)  # For the choices that need one.
    variant: str = ""

    def __str__(self):
        return f"{self.code} {self.variant}".strip()


def chapman(marked, examined, recaptured):
    return (marked + 1) * (examined + 1) / (recaptured + 1) - 1


def stacked(*frames):
    return pd.concat(frames, ignore_index=True).sort_values("date", kind="stable", ignore_index=True)


def dates(size, step=1, first="2025-09-01"):
    return pd.date_range(first, periods=size, freq=f"{step}D").strftime("%Y-%m-%d")


# Fences and towers.

RUN = np.array([0, 4, 21, 77, 190, 260, 171, 68, 25, 5, 1, 0])
FISH = int(RUN.sum())
FENCE = pd.DataFrame({"date": dates(12), "count": RUN})
HOURLY = FENCE.merge(pd.DataFrame({"hour": range(24)}), how="cross")
TOWER = HOURLY.assign(minutes_counted=20)
DOWN = FENCE.assign(count=RUN // 10)
SLOW = np.array([0, 1, 3, 9, 25, 50, 80, 110, 135, 150, 160, 150, 135, 110, 80, 50, 25, 9, 3, 1, 0])
STOPPED = pd.DataFrame({"date": dates(21), "count": np.where(np.arange(21) == 9, 0, SLOW)})
CUT = np.where(np.arange(21) < 14, SLOW, 0)
NETS = stacked(FENCE.assign(species="Sockeye", count=15), FENCE.assign(species="Chum", count=5))
ODD_HOURS = HOURLY["hour"] % 2 == 1

PASSAGE = [
    Case(
        "unclear_direction",
        {"fence": stacked(FENCE.assign(direction="up"), DOWN.assign(direction="↓"))},
        "down up skip accept",
        truth="down",
        total=FISH - DOWN["count"].sum(),
    ),
    Case(
        "unclear_direction",
        {"fence": FENCE.assign(direction=[f"{10 * day} N" for day in range(12)])},
        "ignore accept",
        truth="ignore",
        total=FISH,
        variant="bearings",
    ),
    Case(
        "fractions_of_fish",
        {"fence": pd.DataFrame({"date": dates(21), "count": SLOW, "Qz": SLOW == 160}).replace(160, 155.5)},
        "infilled column expanded accept",
        truth="infilled",
        total=SLOW.sum(),
        within=0.02,
        values={"column": "Qz", "expanded": 30},
    ),
    Case(
        "fractions_of_fish",
        {"fence": HOURLY.assign(count=HOURLY["count"] * 60 / 25, minutes_counted=25, infilled="no")},
        "expanded accept",
        truth="expanded",
        total=24 * FISH * 60 / 25,
        variant="scaled up",
    ),
    Case(
        "age_in_parts",
        {"fence": FENCE, "samples": pd.DataFrame({"age": [1, 2, 3, 2], "Elv": [1, 1, 2, 1]})},
        "freshwater ocean ignore",
        truth="freshwater",
        total=FISH,
    ),
    Case(
        "full_count_unread",
        {
            "fence": pd.DataFrame(
                {"date": dates(21), "count": SLOW, "Qz": np.where(np.arange(21) % 3 == 2, 8 * SLOW, np.nan)}
            )
        },
        "paired ignore",
        truth="paired",
        total=8 * SLOW.sum(),
    ),
    Case(
        "too_few_pairs",
        {"fence": FENCE.assign(paired_count=np.where(RUN == 260, 900, np.nan))},
        "ignore",
        truth="ignore",
        total=FISH,
    ),
    Case(
        "full_count_doubted",
        {"fence": FENCE.assign(paired_count=RUN // 4)},
        "ignore accept",
        truth="ignore",
        total=FISH,
    ),
    Case(
        "mostly_infilled",
        {"fence": FENCE.assign(infilled="yes")},
        "ignore accept",
        truth="ignore",
        total=FISH,
    ),
    Case("all_downstream", {"fence": FENCE.assign(direction="D")}, "up accept", truth="up", total=FISH),
    Case(
        "places_joined",
        {"fence": FENCE.assign(ladder=["north"] * 6 + ["south"] * 6)},
        "zero accept",
        truth="zero",
        total=FISH,
    ),
    Case(
        "blank_minutes",
        {"fence": TOWER.assign(minutes_counted=np.where(HOURLY["hour"] == 5, None, 20))},
        "minutes skip accept",
        values={"minutes": "20"},
        truth="minutes",
        total=72 * FISH,
    ),
    Case(
        "blank_minutes",
        {"fence": TOWER.assign(minutes_counted=np.where(HOURLY["hour"] == 5, None, 20))},
        "minutes accept",
        {"fence_count": {"unlisted_hours": "zero"}},
        values={"minutes": "20"},
        variant="where a skipped hour would be a zero",
    ),
    Case(
        "untimed_counts",
        {"fence": TOWER.rename(columns={"hour": "Klokke"})},
        "hour expanded whole accept",
        values={"hour": "Klokke"},
        truth="hour",
        total=72 * FISH,
    ),
    Case(
        "untimed_counts",
        {
            "fence": TOWER.assign(date=TOWER["date"] + TOWER["hour"].map(" {:02}:00".format)).drop(
                columns="hour"
            )
        },
        "dates expanded whole accept",
        truth="dates",
        total=72 * FISH,
        variant="in the dates",
    ),
    Case(
        "untimed_counts",
        {"fence": TOWER.assign(hour=TOWER["hour"].astype("Int64").mask(TOWER.index == 100))},
        "skip expanded whole accept",
        truth="skip",
        total=72 * FISH,
        within=0.01,
        variant="one blank",
    ),
    Case(
        "hours_never_counted",
        {"fence": TOWER[TOWER["hour"].between(6, 17)]},
        "zero accept",
        truth="zero",
        total=36 * FISH,
    ),
    Case(
        "same_time",
        {
            "fence": stacked(
                *(HOURLY.assign(count=HOURLY["count"] * times, minutes_counted=10) for times in (1, 2, 4))
            )
        },
        "add skip accept",
        truth="add",
        total=7 * 24 * FISH * 60 / 30,
    ),
    Case(
        "already_net",
        {"fence": FENCE.assign(downstream=RUN // 10, Gross=RUN + RUN // 10)},
        "net accept",
        truth="net",
        total=FISH,
    ),
    Case(
        "whole_hours",
        {"fence": HOURLY.assign(Dauer=12)},
        "whole minutes column",
        {"fence": {"ignore": ["Dauer"]}},
        values={"minutes": "12"},
        truth="column",
        total=5 * 24 * FISH,
    ),
    Case(
        "short_counts",
        {"fence": HOURLY.assign(Part=0.25)},
        "share accept",
        {"fence": {"columns": {"minutes_counted": "Part"}}},
        truth="share",
        total=4 * 24 * FISH,
    ),
    Case(
        "short_counts",
        {
            "fence": HOURLY.assign(
                minutes_counted=np.where(ODD_HOURS, 0.5, 0.25),
                count=HOURLY["count"] * np.where(ODD_HOURS, 2, 1),
            )
        },
        "share accept",
        truth="share",
        total=4 * 24 * FISH,
        within=0.01,
        variant="of two lengths",
    ),
    Case(
        "already_expanded",
        {"fence": TOWER.assign(count=3 * TOWER["count"])},
        "expanded accept",
        truth="expanded",
        total=72 * FISH,
    ),
    Case("days_apart", {"fence": FENCE.assign(date=dates(12, 7))}, "totals days", truth="totals", total=FISH),
    Case("run_stops", {"fence": STOPPED}, "skip accept", truth="skip", total=SLOW.sum(), within=0.02),
    Case(
        "run_stops",
        {"fence": STOPPED},
        "skip accept",
        {"fence_count": {"unlisted_days": "zero"}},
        truth="skip",
        total=SLOW.sum(),
        within=0.02,
        variant="where unlisted days are zeros",
    ),
    Case(
        "run_ends_abruptly",
        {"fence": stacked(*(STOPPED.assign(sex=sex, count=CUT) for sex in "MF"))},
        "skip accept",
        truth="accept",
        total=2 * CUT.sum(),
    ),
    Case("running_total", {"fence": FENCE.assign(count=RUN.cumsum())}, "accept", variant="fence"),
    Case(
        "species_alike",
        {
            "fence": FENCE,
            "test_fishing": NETS.assign(species=NETS["species"].mask(NETS.index == 10, "Sockey")),
        },
        "same accept",
        {"fence_count": {"species": "sockeye"}},
        truth="same",
        total=0.75 * FISH,
    ),
    Case(
        "no_species_chosen",
        {"fence": FENCE, "test_fishing": NETS},
        "sockeye chum accept",
        truth="chum",
        total=0.25 * FISH,
    ),
]

# Walks, redds and indices.

LIVE = np.array([0, 60, 310, 420, 150, 0])
WALKS = pd.DataFrame({"date": dates(6, 7), "live": LIVE})
HALVED = WALKS.assign(live=LIVE // 2)
AUC = {"auc": {"residence_days": 10}}
SPAWNERS = 7 * LIVE.sum() / 10
REDDS = pd.DataFrame({"date": dates(6, 7).repeat([2, 5, 9, 6, 3, 1]), "new_redds": 1, "Age": "new"})
PEAKS = np.array([410, 1290, 760, 2210, 980, 1530, 640, 1870, 1200, 1000])
YEARS = pd.DataFrame(
    {
        "year": range(2015, 2025),
        "peak": PEAKS,
        "escapement": (PEAKS * [1.9, 2.6, 2.1, 2.45, 1.7, 2.25, 2.25, 2.25, 2.25, np.nan]).round(),
    }
)

SURVEYS = [
    Case(
        "impossible_share",
        {"counts": WALKS.assign(share_covered=[1, 1, 1.5, 1, 1, 1])},
        "skip ignore accept",
        AUC,
        truth="ignore",
        total=SPAWNERS,
    ),
    Case(
        "counts_disagree",
        {"counts": stacked(WALKS.assign(Notes="upper"), HALVED.assign(Notes="lower"))},
        "reach first last accept",
        AUC,
        truth="reach",
        total=1.5 * SPAWNERS,
    ),
    Case(
        "counts_disagree",
        {"counts": stacked(HALVED, WALKS)},
        "first last accept",
        AUC,
        truth="last",
        total=SPAWNERS,
        variant="corrected",
    ),
    Case(
        "reach_spans_others",
        {
            "counts": stacked(
                WALKS.assign(reach="km 0-2"),
                HALVED.assign(reach="km 2-5"),
                WALKS.assign(reach="km 0-5", live=LIVE * 2),
            )
        },
        "skip accept",
        AUC,
        truth="skip",
        total=1.5 * SPAWNERS,
    ),
    Case(
        "reaches_apart",
        {"counts": WALKS.assign(reach=["Canyon", "Canyon", "Gorge", "Canyon", "Canyon", "Canyon"])},
        "same accept",
        AUC,
        truth="same",
        total=SPAWNERS,
    ),
    Case(
        "redds_seen_before",
        {"redds": stacked(REDDS, REDDS[8:20:3].assign(Age="old"))},
        "skip ignore accept",
        {"redd_count": {"fish_per_redd": 2, "finished": True}},
        truth="skip",
        total=2 * 26,
    ),
    Case(
        "running_total",
        {"redds": pd.DataFrame({"date": dates(6, 7), "new_redds": [2, 7, 16, 22, 25, 26]})},
        "accept",
        {"redd_count": {"fish_per_redd": 2}},
        variant="redds",
    ),
    Case("escapements_expanded", {"index_years": YEARS}, "skip accept"),
]

# Mark-recapture: 150 marks, 260 fish examined and 30 recaptures, unless a case adds to them.

RELEASES = pd.DataFrame({"date": dates(6), "count": [10, 30, 45, 40, 20, 5]})
CATCH = pd.DataFrame({"date": dates(6, first="2025-10-01"), "count": [20, 50, 80, 60, 40, 10], "marked": 5})
TAGGED = pd.DataFrame({"date": "2025-09-01", "tag": [f"0{4000 + 11 * fish}" for fish in range(150)]})
FOUND = pd.DataFrame({"date": "2025-10-01", "tag": [*TAGGED["tag"][:30], *[""] * 230]})
HISTORIES = pd.DataFrame({"history": ["11", "10", "01"], "count": [30, 120, 230]})
TWO_KINDS = pd.DataFrame({"history": ["11", "10", "01"] * 2, "count": [10, 40, 150, 20, 80, 80]})
BY_KIND = chapman(50, 160, 10) + chapman(100, 100, 20)
THREE_SAMPLES = "history,count\n100,30\n110,6\n101,9\n111,5\n010,25\n011,8\n001,28"
VISITS = pd.DataFrame({"examined": [60, 70, 65, 80], "recaptured": [0, 8, 15, 27]})
RETAGGED = FOUND.assign(
    tag=[*FOUND["tag"][:30], *map(str, range(9000, 9230))], marked=["yes"] * 30 + ["no"] * 230
)


def marks(code, files, keys, truth, total, **more):
    return Case(code, files, keys, truth=truth, total=total, method="chapman", **more)


MARKS = [
    marks(
        "catch_headed_unmarked",
        {"releases": RELEASES, "examined": CATCH.rename(columns={"count": "No tag"})},
        "unmarked accept",
        "unmarked",
        chapman(150, 290, 30),
        settings={"examined": {"columns": {"count": "No tag"}}},
    ),
    marks(
        "catch_below_recaptures",
        {
            "releases": RELEASES,
            "examined": CATCH.drop(columns="marked"),
            "recaptures": CATCH[["date"]].assign(count=[2, 3, 5, 4, 4, 12]),
        },
        "unmarked accept",
        "unmarked",
        chapman(150, 290, 30),
    ),
    Case(
        "running_total",
        {"releases": RELEASES.assign(count=RELEASES["count"].cumsum()), "examined": CATCH},
        "accept",
        variant="releases",
    ),
    marks(
        "deaths_unread",
        {"releases": RELEASES.assign(Morts=["", 2, 5, 0, 1, 0]), "examined": CATCH},
        "removals ignore",
        "removals",
        chapman(142, 260, 30),
    ),
    marks(
        "lost_tag_unclear",
        {"releases": TAGGED, "examined": FOUND.assign(lost_tag=[""] * 257 + ["LT"] * 3)},
        "yes no",
        "yes",
        chapman(150, 260, 33),
    ),
    marks(
        "lost_tag_unclear",
        {"releases": RELEASES, "examined": CATCH.assign(lost_tag=[0, 1, 3, 2, 0, 0])},
        "marked ignore",
        "marked",
        chapman(150, 260, 36),
        variant="tallies",
    ),
    marks(
        "tagged_when_examined",
        {
            "releases": stacked(TAGGED, RETAGGED[30:][["date", "tag"]]),
            "examined": RETAGGED,
        },
        "skip accept",
        "skip",
        chapman(150, 260, 30),
    ),
    marks(
        "lost_tags_unread",
        {"releases": RELEASES, "examined": CATCH.assign(**{"Tag scars": [0, 1, 3, 2, 0, 0]})},
        "marked ignore",
        "marked",
        chapman(150, 260, 36),
    ),
    marks(
        "tag_nearly_ours",
        {"releases": TAGGED, "examined": FOUND.replace("04011", "04012")},
        "slip foreign unreadable",
        "slip",
        chapman(150, 260, 30),
    ),
    marks(
        "tag_nearly_ours",
        {"releases": TAGGED, "examined": "count\n260", "recaptures": FOUND[:30].replace("04011", "04012")},
        "slip foreign unreadable",
        "foreign",
        chapman(150, 260, 29),
        variant="listed apart",
    ),
    marks(
        "tag_nearly_ours",
        {"releases": TAGGED, "examined": FOUND.replace("04011", "04012").assign(marked=[1] * 30 + [0] * 230)},
        "slip foreign unreadable",
        "foreign",
        chapman(150, 260, 29),
        variant="beside a column of marks",
    ),
    marks(
        "second_tag_unknown",
        {
            "releases": TAGGED.assign(second_tag=[f"B{fish}" for fish in range(150)]),
            "examined": FOUND[:32].assign(
                count=[1] * 31 + [229], second_tag=[*(f"B{fish}" for fish in range(30)), "Z77", ""]
            ),
        },
        "tag accept",
        "tag",
        chapman(150, 260, 31),
        values={"tag": "B77"},
        variant="miswritten",
    ),
    marks(
        "histories_beside_samples",
        {"data.xlsx": {"histories": HISTORIES, "releases": RELEASES[:3], "examined": CATCH}},
        "histories accept",
        "histories",
        chapman(150, 260, 30),
        settings={
            name: {"file": "data.xlsx", "sheet": name} for name in ("histories", "releases", "examined")
        },
        variant="in one workbook",
    ),
    marks(
        "second_tag_unknown",
        {
            "releases": TAGGED.assign(Disc=[f"B{fish}" for fish in range(150)]),
            "examined": FOUND.assign(second_tag=[""] * 30 + ["B77", "B78"] + [""] * 228),
        },
        "ours column accept",
        "ours",
        chapman(150, 260, 32),
        values={"column": "Disc"},
    ),
    marks(
        "blank_group",
        {"releases": "count,small\n50,yes\n100,", "examined": "count,marked,small\n160,10,yes\n100,20,"},
        "group named pool accept",
        "group",
        BY_KIND,
        settings={"mark_recapture": {"by": ["small"]}},
        values={"named": "yes"},
    ),
    marks(
        "blank_group",
        {"histories": TWO_KINDS.assign(sex=["M"] * 3 + ["U", "U", ""])},
        "group pool accept",
        "group",
        BY_KIND,
        settings={"mark_recapture": {"by": ["sex"]}},
        variant="of histories",
    ),
    marks(
        "histories_beside_samples",
        {"histories": HISTORIES, "releases": RELEASES[:3], "examined": CATCH},
        "histories accept",
        "histories",
        chapman(150, 260, 30),
        settings={"examined": {"decimal": "."}},
    ),
    Case(
        "model_needed",
        {"histories": THREE_SAMPLES, "fence": FENCE},
        "carcass_survey jolly_seber closed accept",
        truth="closed",
        total=(44 * 50 + 50 * 83) / (11 + 22 + 1),
        method="schnabel",
    ),
    Case(
        "not_all_returned",
        {"visits": VISITS.assign(**{"Newly tagged": [30, 31, 25, 0]})},
        "returned new ignore",
        truth="new",
        total=(70 * 30 + 65 * 61 + 80 * 86) / (50 + 1),
        method="schnabel",
    ),
]

# Carcass surveys and traps. Their models have no total that can be worked out by hand.

SURVEY_DAYS = dates(6, 7)
CARCASSES = pd.DataFrame(
    [
        (SURVEY_DAYS[survey + wait], str(100 + 10 * survey + fish), "recaptured" if wait else "tagged")
        for survey in range(4)
        for fish in range(10)
        for wait in range(1 + (fish < 5) + (fish < 2))
    ],
    columns=["date", "tag", "fate"],
)
NEW = CARCASSES["fate"] == "tagged"
PERIODS = pd.DataFrame(
    {
        "period": range(1, 7),
        "marked": [80, 100, 120, 100, 90, 60],
        "recaptured": [8, 10, 12, 10, 9, 6],
        "unmarked": [20, 150, 400, 380, 120, 15],
    }
)
TRAP = {"trap": {"marks": "catch"}}


def carcasses(code, rows, keys, **more):
    return Case(code, {"encounters": rows}, keys, {"jolly_seber": {"capture": "1", "survival": "1"}}, **more)


def and_rows(*rows):
    return stacked(CARCASSES, pd.DataFrame(rows, columns=CARCASSES.columns))


OPEN = [
    carcasses("left_untagged", and_rows((SURVEY_DAYS[1], "", "left")), "skip accept"),
    carcasses(
        "recapture_never_tagged",
        and_rows((SURVEY_DAYS[2], "0911", "recaptured")),
        "skip tag accept",
        values={"tag": "119"},
    ),
    carcasses("tag_used_again", and_rows((SURVEY_DAYS[3], "109", "tagged")), "skip accept"),
    carcasses("tag_shared", and_rows(*[(SURVEY_DAYS[1], "999", "chopped")] * 8), "no_tag accept"),
    carcasses("fate_of_recaptures", CARCASSES[~CARCASSES.duplicated(["tag", "fate"])], "chopped left"),
    carcasses(
        "recaptures_in_own_column",
        CARCASSES.assign(Found=CARCASSES["tag"].mask(NEW), tag=CARCASSES["tag"].where(NEW)).drop(
            columns="fate"
        ),
        "tags ignore",
    ),
    Case(
        "running_total",
        {"trap_periods": PERIODS.assign(unmarked=PERIODS["unmarked"].cumsum())},
        "accept",
        TRAP,
        variant="trap",
    ),
    Case(
        "trap_effort_unread",
        {"trap_periods": PERIODS.assign(**{"Days fished": [6, 6, 3, 6, 5, 6]})},
        "fished full accept",
        TRAP,
        values={"full": "7"},
    ),
    Case(
        "late_marks_unread", {"trap_periods": PERIODS.assign(Late=[3, 4, 5, 4, 3, 0])}, "later accept", TRAP
    ),
]

CASES = [*PASSAGE, *SURVEYS, *MARKS, *OPEN]
