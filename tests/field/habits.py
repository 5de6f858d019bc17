"""Sound made-up studies, and the habits of crews and agencies that can be added to them under fresh words."""

import numpy as np
import openpyxl
import pandas as pd
import tomli_w

import salmon_core as sc
from salmon_core.field.problems import StudyError

START = pd.Timestamp("2031-09-01")


def word(rng):
    """A heading or a value that is in no language."""
    return "".join(rng.choice(list("bgkqvxz")) + rng.choice(list("aeiou")) for _ in range(3)).title()


def days(offsets):
    return (START + pd.to_timedelta(offsets, unit="D")).strftime("%Y-%m-%d")


def run_curve(rng, size):
    shape = np.exp(-0.5 * (np.linspace(-3, 3, size) - rng.uniform(-0.3, 0.3)) ** 2)
    return rng.poisson(rng.uniform(200, 900) * shape * rng.lognormal(0, 0.2, size))


def single_fish(rng, size, first):
    dates = days(np.sort(rng.integers(first, first + 12, size)))
    return pd.DataFrame(
        {"date": dates, "sex": rng.choice(["M", "F"], size), "length": rng.integers(480, 760, size)}
    )


def tagged(rng):
    releases, examined = (
        single_fish(rng, rng.integers(80, 140), 0),
        single_fish(rng, rng.integers(120, 200), 20),
    )
    releases["tag"] = (4001 + np.arange(len(releases))).astype(str)
    examined["tag"] = ""
    found = rng.choice(len(examined), rng.integers(20, 40), replace=False)
    examined.loc[found, "tag"] = rng.choice(releases["tag"], len(found), replace=False)
    return {"releases": releases, "examined": examined}


def tallied(rng):
    catch = run_curve(rng, 16) + 2
    examined = pd.DataFrame(
        {"date": days(range(20, 36)), "count": catch, "marked": rng.binomial(catch, 0.04)}
    )
    return {
        "releases": pd.DataFrame({"date": days(range(8)), "count": rng.integers(60, 140, 8)}),
        "examined": examined,
    }


def fenced(rng):
    return {"fence": pd.DataFrame({"date": days(range(28)), "count": run_curve(rng, 28)})}


def walked(rng):
    live = np.column_stack([run_curve(rng, 9), run_curve(rng, 9)]).ravel()
    return {
        "counts": pd.DataFrame(
            {"date": days(range(0, 54, 6)).repeat(2), "reach": ["Upper", "Canyon"] * 9, "live": live}
        )
    }


def with_harmless_columns(rng, tables):
    """Each table with what crews note of the day or of the row, under usual headings or fresh ones."""

    def headed(usual):
        return rng.choice([usual, word(rng)])

    crew, weather, temperature, serial = map(headed, ["Crew", "Weather", "Water temp", "Fish #"])
    crews, skies = [word(rng), word(rng)], [word(rng), word(rng), word(rng)]
    for name, table in tables.items():
        day = pd.factorize(table["date"])[0]
        extra = {
            crew: rng.choice(crews, len(table))[day],
            weather: rng.choice(skies, len(table))[day],
            temperature: rng.normal(10, 1.5, len(table)).round(1)[day],
            serial: 1 + np.arange(len(table)),
            "Comments": rng.choice(["", "net scar", "bears on the bar"], len(table), p=[0.9, 0.05, 0.05]),
            "Species": "coho",
        }
        tables[name] = table.assign(**{key: values for key, values in extra.items() if rng.random() < 0.5})
    return tables


def fish_in(study):
    """What the estimate is made from: the sum of each table's counts."""
    counted = {
        name: table["live" if "live" in table else "count"].sum() for name, table in study.tables.items()
    }
    return counted | {"reaches": study.tables["counts"]["reach"].nunique() if "counts" in counted else 0}


# A habit changes the last table of a study, or the study's files and settings.


def last(tables):
    name = list(tables)[-1]
    return name, tables[name], next((column for column in ("count", "live") if column in tables[name]), None)


def stacked(*frames):
    return pd.concat(frames, ignore_index=True).sort_values("date", kind="stable")


def another_kind(rng, tables):
    name, table, count = last(tables)
    other = table.sample(frac=rng.uniform(0.2, 0.5), random_state=rng)
    if count:
        other[count] = 1 + rng.poisson(other[count] * rng.uniform(0.2, 0.8))
    else:
        other["length"] = rng.integers(480, 760, len(other))
    other = other.assign(
        **{column: blank for column, blank in (("tag", ""), ("marked", 0)) if column in other}
    )
    heading, kinds = word(rng), rng.choice([[word(rng), word(rng)], ["1", "2"], ["", word(rng)]])
    tables[name] = stacked(table.assign(**{heading: kinds[0]}), other.assign(**{heading: kinds[1]}))


def another_year(rng, tables):
    name, table, _ = last(tables)
    other = table.sample(frac=0.5, random_state=rng).assign(
        date=lambda rows: rows["date"].str.replace("2031", "2030")
    )
    tables[name] = stacked(table, other.assign(tag="") if "tag" in other else other)


def a_second_count(rng, tables):
    name, table, count = last(tables)
    part = rng.binomial(table[count] - table.get("marked", 0), rng.uniform(0.1, 0.4))
    tables[name] = table.assign(**{count: table[count] - part, word(rng): part})


def an_unread_count(rng, tables):
    table, heading = tables["examined"], word(rng)
    unmarked = table[table["tag"] == ""].groupby(["date", "sex"]).size().rename(heading).reset_index()
    tables["examined"] = stacked(table[table["tag"] != ""].assign(**{heading: 1}), unmarked)


def a_second_tag(rng, tables):
    heading = word(rng)
    for table in tables.values():
        table[heading] = table["tag"].mask(table["tag"] != "", "77" + table["tag"])
    table.loc[table[table["tag"] != ""].sample(3, random_state=rng).index, "tag"] = ""


def a_second_mark(rng, tables):
    table = tables["examined"]
    table[word(rng)] = np.where(table["tag"] != "", word(rng), rng.choice(["", word(rng)]))
    table.loc[table[table["tag"] != ""].sample(3, random_state=rng).index, "tag"] = ""


def untagged_releases(rng, tables):
    tables["releases"] = stacked(tables["releases"], single_fish(rng, rng.integers(1, 30), 0))


def dragged_dates(rng, tables):
    extra = pd.DataFrame(
        {"date": days(33 + np.arange(rng.integers(1, 9))), word(rng): rng.choice(["", word(rng)])}
    )
    tables["examined"] = stacked(tables["examined"], extra)


def part_days(rng, tables):
    table, whole = tables["fence"], rng.choice([1, 24, 100])
    share = np.ones(len(table))
    share[rng.choice(range(10, 18), 2, replace=False)] = rng.choice([0, 0.25, 0.5])
    tables["fence"] = table.assign(**{"count": (table["count"] * share).round(), word(rng): share * whole})


def an_outage(rng, tables):
    table = tables["fence"]
    off = table.index.isin(rng.choice(range(10, 18), 2))
    tables["fence"] = table.assign(
        **{"count": table["count"].mask(off, 0), word(rng): np.where(off, word(rng), word(rng))}
    )


def subtotals(rng, tables):
    name, table, count = last(tables)
    groups = table["date"] if "reach" in table else np.arange(len(table)) // 7
    sums = table.groupby(groups).agg({"date": "last", count: "sum"})
    tables[name] = stacked(table, sums.assign(**{"reach" if "reach" in table else word(rng): word(rng)}))


def entered_twice(rng, tables):
    name, table, count = last(tables)
    first = rng.integers(5, 10)
    tables[name] = pd.concat([table, table.iloc[first : first + (1 if count else 20)]])


def a_misspelt_reach(rng, tables):
    table, reach = tables["counts"], word(rng)
    table["reach"] = table["reach"].replace("Upper", reach)
    place = rng.integers(1, 6)
    table.loc[2 * rng.integers(2, 7), "reach"] = reach[:place] + reach[place + 1 :]


def a_code_for_no_count(rng, tables):
    """A day before the fence went in."""
    code = pd.DataFrame({"date": days([-1]), "count": rng.choice([-99, -999, 9999])})
    tables["fence"] = stacked(code, tables["fence"])


def a_file_left_over(rng, tables):
    name, table, _ = last(tables)
    tables[name], tables[word(rng)] = table.iloc[: len(table) // 2], table.iloc[len(table) // 2 :]


def a_sheet_left_over(rng, tables):
    name, table, _ = last(tables)
    file, first, half = f"{word(rng)}.xlsx", word(rng), len(table) // 2
    tables[file] = {first: tables.pop(name).iloc[:half], word(rng): table.iloc[half:]}
    return {name: {"file": file, "sheet": first}}


HABITS = {
    tagged: (
        *(another_kind, another_year, an_unread_count, a_second_tag, a_second_mark, untagged_releases),
        *(dragged_dates, entered_twice, a_file_left_over, a_sheet_left_over),
    ),
    tallied: (another_kind, another_year, a_second_count, subtotals, entered_twice, a_file_left_over),
    fenced: (
        another_kind,
        another_year,
        a_second_count,
        part_days,
        an_outage,
        a_code_for_no_count,
        subtotals,
        entered_twice,
        a_sheet_left_over,
    ),
    walked: (another_kind, another_year, a_second_count, subtotals, a_misspelt_reach, a_file_left_over),
}


def written(folder, settings, files):
    """A study folder. A file is text, bytes or a table, and a workbook is a dict of sheets."""
    folder.mkdir(exist_ok=True)
    for name, data in {"study.toml": tomli_w.dumps(settings or {}), **files}.items():
        path = folder / (name if "." in name else f"{name}.csv")
        if isinstance(data, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in data.items():
                sheet = book.create_sheet(title)
                for row in (
                    [list(rows), *rows.fillna("").to_numpy().tolist()]
                    if isinstance(rows, pd.DataFrame)
                    else rows
                ):
                    sheet.append(row)
            book.save(path)
        else:
            text = data.to_csv(index=False) if isinstance(data, pd.DataFrame) else data
            path.write_bytes(text.encode() if isinstance(text, str) else text)
    return folder


def findings(folder):
    try:
        return sc.load_study(folder).findings
    except StudyError as failure:
        return failure.findings


def doubts(folder):
    """The open questions and the errors."""
    return [one for one in findings(folder) if one.kind in ("question", "error")]


def answer_first(folder, key=None):
    """Answer a folder's first doubt, with its first choice unless a `key` is given."""
    doubt = doubts(folder)[0]
    sc.answer(folder, doubt.id, key or doubt.choices[0].key)
    return doubt
