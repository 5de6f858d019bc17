"""Loads a file of pickled results, and prints all that they show as JSON.

It imports nothing of the package, so the pickles must bring whatever they need.
"""

import dataclasses
import json
import pickle
import sys
from pathlib import Path

VIEWS = (
    "supported",
    "findings",
    "models",
    "catchability",
    "closed_form",
    "release_strata",
    "recovery_strata",
)
CALLS = {"to_dict": (), "cautions": (), "to_frame": (), "_repr_html_": (), "hindcasts": (), "predict": (33,)}


def text(value):
    return value.to_csv() if hasattr(value, "to_csv") else repr(value)


def describe(result):
    seen = {"repr": text(result)}
    seen |= {name: text(getattr(result, name)) for name in VIEWS if hasattr(result, name)}
    seen |= {
        name: text(getattr(result, name)(*args)) for name, args in CALLS.items() if hasattr(result, name)
    }
    if dataclasses.is_dataclass(result):
        names = [field.name for field in dataclasses.fields(result) if not field.name.startswith("_")]
        seen |= {name: text(getattr(result, name)) for name in names}
    return seen


def chart_data(result):
    if not hasattr(result, "chart"):
        return None
    chart = result.chart().to_dict()
    return [chart["description"], sorted(json.dumps(rows) for rows in chart["datasets"].values())]


def main(path):
    results, seen = {}, {}
    for name, pickled in pickle.loads(Path(path).read_bytes()).items():
        results[name] = pickle.loads(pickled)
        seen[name] = describe(results[name])
    for name, result in results.items():  # The charts come last, since they import most of the methods.
        seen[name]["chart"] = chart_data(result)
    print(json.dumps(seen))


if __name__ == "__main__":
    main(sys.argv[1])
