"""`escapement answer` and `sc.answer`, for one season and for a programme. Every count is made up."""

import json
import os
import re
import shlex
import tomllib

import pandas as pd
import pytest

import salmon_core as sc
from salmon_core.cli.main import main

RUN = [0, 1, 3, 9, 25, 60, 110, 150, 160, 130, 80, 40, 15, 5, 1, 0]
SPIKED = [*RUN[:7], 5000, *RUN[8:]]
DAYS = [f"09-{day:02}" for day in range(1, len(RUN) + 1)]


def study(place, settings="", **tables):
    (place / "study.toml").write_text(settings, encoding="utf-8")
    for name, table in tables.items():
        table.to_csv(place / f"{name}.csv", index=False)
    return str(place)


def fence(counts, **more):
    return pd.DataFrame({"date": [f"2024-{day}" for day in DAYS], "count": counts, **more})


def streams(**counts):
    return pd.concat(fence(own, stream=name) for name, own in counts.items())


def command(capsys, *words):
    capsys.readouterr()
    status = main([*map(str, words)])
    return status, *capsys.readouterr()


def questions(capsys, place):
    found = json.loads(command(capsys, "check", place, "--json")[1])["findings"]
    return [one for one in found if one["kind"] == "question"]


def total(capsys, place):
    estimates = json.loads(command(capsys, "run", place, "--json")[1])["estimates"]
    return next(one["estimate"] for one in estimates if one["recommended"] and one["group"] == "total")


def totals(place):
    return sc.analyze_each(place, replicates=200, threads=1).to_frame()["estimate"].tolist()


def test_a_finding_has_the_same_keys_in_check_and_in_the_results(tmp_path, capsys):
    place = study(tmp_path, fence=fence(SPIKED))
    (question,) = questions(capsys, place)
    assert set(question) >= {"id", "code", "kind", "about", "place", "text", "choices"}
    assert [question["place"][key] for key in ("file", "sheet", "column", "rows")] == [
        "fence.csv",
        None,
        "count",
        [9],
    ]
    assert question in json.loads(command(capsys, "run", place, "--json")[1])["findings"]


@pytest.mark.parametrize("key", ["skip", "accept"])
def test_an_answer_gives_the_estimate_that_it_promised(tmp_path, capsys, key):
    place = study(tmp_path, fence=fence(SPIKED))
    before = (tmp_path / "fence.csv").read_bytes()
    (question,) = questions(capsys, place)
    assert command(capsys, "answer", place, question["id"], key)[0] == 0
    promised = next(choice["estimate"] for choice in question["choices"] if choice["key"] == key)
    assert (
        total(capsys, place) == promised == pytest.approx(sum(SPIKED if key == "accept" else RUN), rel=0.02)
    )
    assert not questions(capsys, place) and (tmp_path / "fence.csv").read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fence.csv", "study.toml"]


def test_the_command_that_check_prints_can_be_pasted(tmp_path, capsys):
    (tmp_path := tmp_path / "my creek").mkdir()
    place = study(tmp_path, fence=fence(SPIKED))
    printed = re.search("escapement (answer .*) KEY", command(capsys, "check", place)[1])[1]
    assert command(capsys, *shlex.split(printed), "accept")[0] == 0
    assert command(capsys, "check", place, "--strict")[0] == 0


def test_an_answer_that_moves_nothing_is_not_said_to_move_the_estimate(tmp_path):
    """Nicola's estimate comes from simulation, so a trial with fewer replicates would differ from it."""
    folder = sc.save_study(sc.load_study("nicola"), tmp_path)
    flights = pd.read_csv(folder / "flights.csv")
    flights.loc[len(flights)] = flights.iloc[0].to_dict() | {"date": "1999-03-01", "live": 1}
    flights.to_csv(folder / "flights.csv", index=False)
    (folder / "more.csv").write_bytes((folder / "flights.csv").read_bytes() + b"\n")
    flights.iloc[:-1].to_csv(folder / "flights.csv", index=False)
    analysis = sc.analyze(sc.load_study(folder), replicates=2000)
    choices = [choice for one in analysis.findings if one.kind == "question" for choice in one.choices]
    tried = [choice for choice in choices if choice.change is not None]
    assert analysis.recommended.method == "shrinkage" and tried
    assert all(choice.estimate == analysis.recommended.estimate for choice in tried)


@pytest.mark.parametrize(
    "settings",
    [
        "# The lower fence.\nformat = 1  # Keep.\n\n[fence]  # Counts.\nskip_rows = [\n  2,  # A test.\n]\n"
        "\n# Last.\n[fence_count]\n",
        'fence.skip_rows = [2]  # A test.\nfence.columns.count = "count"',
        "fence = { skip_rows = [2] }  # A test.\n",
        '[fence.columns]\ncount = "count"  # Ours.\n[fence_count]\n[fence]\nskip_rows = ["2"]\n',
        '[fence.columns]\ncount = "count"  # Ours.\n',
        "\ufeff# Rivière\r\n[fence]\r\nskip_rows = [2]\r\n",
    ],
)
@pytest.mark.parametrize("key", ["skip", "accept"])
def test_the_file_keeps_its_comments_order_and_line_endings(tmp_path, settings, key):
    place = study(tmp_path, fence=fence(SPIKED))
    (tmp_path / "study.toml").write_bytes(settings.encode())
    (question,) = (one for one in sc.load_study(place).findings if one.kind == "question")
    sc.answer(place, question.id, key)
    after = (tmp_path / "study.toml").read_bytes().decode()
    letters = iter(after)
    assert all(letter in letters for letter in re.sub(r"[ ,]", "", settings)), after  # Only added to.
    assert ("\r" not in settings) or after.count("\r\n") == after.count("\n")
    assert not sc.load_study(place).questions


@pytest.mark.parametrize(
    ("id", "key", "said"),
    [
        ("fence.nothing", "skip", "has no finding"),
        (None, "maybe", 'Choose "skip"'),
        (None, "skip=9", "takes no value"),
        (None, "value=lots", "as a number"),
    ],
)
def test_a_wrong_id_or_key_changes_nothing(tmp_path, capsys, id, key, said):
    place = study(tmp_path, "# Mine.\n", fence=fence(SPIKED))
    status, _, err = command(capsys, "answer", place, id or questions(capsys, place)[0]["id"], key)
    assert status == 2 and said in err
    assert (tmp_path / "study.toml").read_text(encoding="utf-8") == "# Mine.\n"


def test_a_choice_that_needs_a_value_takes_one_that_can_be_used(tmp_path, capsys):
    sexed = pd.DataFrame({"date": "2024-09-20", "Creek": ["A", "B"], "sex": "F", "count": [4, 9]})
    place = study(tmp_path, 'each = ["stream"]\n', fence=streams(A=RUN, B=RUN), fence_carcasses=sexed)
    question = next(one for one in questions(capsys, place) if one["code"] == "table_for_all_seasons")
    for key, said in [("column", "column=VALUE"), ("column=", "as text"), ("column=Crick", '"Creek"')]:
        status, _, err = command(capsys, "answer", place, question["id"], key)
        assert status == 2 and said in err
    assert (tmp_path / "study.toml").read_text(encoding="utf-8") == 'each = ["stream"]\n'
    sc.answer(place, question["id"], "column=Creek")
    season = sc.analyze_each(place, 200, threads=1).analysis(stream="B")
    assert season.study.tables["fence_carcasses"]["count"].tolist() == [9] and not season.questions


@pytest.mark.parametrize("key", ["skip", "accept"])
def test_an_answer_for_one_season_leaves_the_others_alone(tmp_path, capsys, key):
    place = study(tmp_path, 'each = ["stream"]\n', fence=streams(A=SPIKED, B=SPIKED, C=RUN))
    first, second = questions(capsys, place)
    assert (first["place"]["seasons"], second["place"]["seasons"]) == (["A"], ["B"])
    sc.answer(place, first["id"], key)
    assert [one["id"] for one in questions(capsys, place)] == [second["id"]]
    now = totals(place)
    assert now[0] == pytest.approx(next(one["estimate"] for one in first["choices"] if one["key"] == key))
    assert now[1:] == [sum(SPIKED), sum(RUN)]


def test_with_a_column_for_each_year_one_year_loses_only_its_own_row(tmp_path, capsys):
    years = pd.DataFrame({"date": DAYS, "2019": RUN, "2020": SPIKED, "2021": RUN})
    years["date"] = [f"{day[3:]}-Sep" for day in DAYS]
    settings = 'each = ["year"]\n[fence]\nwide = { year = { from = "2019", to = "2021" } }\n'
    place = study(tmp_path, settings, fence=years)
    (question,) = questions(capsys, place)
    sc.answer(place, question["id"], "skip")
    programme = sc.analyze_each(place, 200, threads=1)
    assert totals(place) == [sum(RUN), pytest.approx(sum(RUN), rel=0.02), sum(RUN)]
    assert programme.to_frame()["flags"].tolist()[::2] == ["complete_count", "complete_count"]


def sparse(**more):
    return fence(RUN, **more).assign(date=pd.date_range("2024-08-01", periods=len(RUN), freq="3D"))


def test_a_question_that_seasons_share_is_asked_once_and_answered_for_them_alone(tmp_path, capsys):
    table = pd.concat([sparse(stream="A"), sparse(stream="B"), fence(RUN, stream="C").drop(index=6)])
    place = study(tmp_path, 'each = ["stream"]\n', fence=table)
    (question,) = questions(capsys, place)
    filled = totals(place)[2]
    assert question["place"]["seasons"] == ["A", "B"] and filled > sum(RUN) - RUN[6]
    sc.answer(place, question["id"], question["choices"][0]["key"])
    assert totals(place) == [sum(RUN), sum(RUN), filled] and not questions(capsys, place)


def test_a_shared_question_can_be_answered_for_one_season_or_for_all(tmp_path, capsys):
    place = study(tmp_path, 'each = ["stream"]\n', fence=pd.concat(sparse(stream=name) for name in "ABC"))
    (question,) = questions(capsys, place)
    assert command(capsys, "check", place)[1].count("question:") == 1
    key = question["choices"][0]["key"]
    sc.answer(place, question["id"], key)
    settings = tomllib.loads((tmp_path / "study.toml").read_text(encoding="utf-8"))
    assert settings == {"each": ["stream"], "fence_count": {"unlisted_days": "zero"}}

    study(tmp_path, 'each = ["stream"]\n')
    (own,) = (one for one in sc.analyze_each(place, 200, threads=1).results[1]["findings"] if one["choices"])
    sc.answer(place, own["id"], key)
    assert [one == sum(RUN) for one in totals(place)] == [False, True, False]
    assert questions(capsys, place)[0]["place"]["seasons"] == ["A", "C"]


def test_check_lists_a_few_of_many_like_questions(tmp_path, capsys):
    place = study(tmp_path, 'each = ["stream"]\n', fence=streams(**{f"S{n}": SPIKED for n in range(20)}))
    shown = command(capsys, "check", place)[1]
    assert shown.count("question:") == 3 and "17 more like it" in shown and "20 open questions" in shown
    assert len({one["id"] for one in questions(capsys, place)}) == 20


@pytest.mark.parametrize("strict", [[], ["--strict"]])
def test_check_fails_a_programme_whose_seasons_fail(tmp_path, capsys, strict):
    samples = pd.DataFrame({"stream": ["A", "B"], "sex": "F", "age": 4})
    place = study(tmp_path, 'each = ["stream"]\n', samples=samples)
    assert command(capsys, "run", place)[0] == 2
    status, out, _ = command(capsys, "check", place, *strict)
    assert status == 2 and out.count("nothing to estimate") == 2


@pytest.mark.parametrize(
    ("own", "said"),
    [
        ('[season.Alderr.fence_count]\ntails = "none"', 'Did you mean "Alder"'),
        ('[season.Alder.fence_count]\ntail = "none"', 'Did you mean "tails"'),
        ('[season.Alder]\neach = ["year"]', "holds for the whole folder"),
        ('[season.Alder.fence]\nwhere = { stream = "Birch" }', "leave that season no rows"),
        ("[season.Alder.fence]\naccept = 7", "cannot be used"),
        ("season = 2024", "holds sections"),
    ],
)
def test_a_slip_in_a_seasons_own_settings_is_an_error(tmp_path, own, said):
    place = study(tmp_path, f'each = ["stream"]\n{own}', fence=streams(Alder=RUN, Birch=RUN))
    with pytest.raises(sc.InputError, match=said):
        sc.analyze_each(place)


def test_a_season_has_its_own_residence_time(tmp_path):
    counts = streams(A=RUN, B=RUN).rename(columns={"count": "live"})
    settings = (
        'each = ["stream"]\n[auc]\nresidence_days = 2\nresidence_se = 0\n[season.B.auc]\nresidence_days = 4\n'
    )
    assert totals(study(tmp_path, settings, counts=counts)) == pytest.approx([sum(RUN) / 2, sum(RUN) / 4])


def answerable(place):
    """The ids of the questions in each season's own results."""
    results = sc.analyze_each(place, 200, threads=1).results
    return [[one["id"] for one in season["findings"] if one["kind"] == "question"] for season in results]


LONG = "North Fork of the Upper Little Campbell River"


@pytest.mark.parametrize("names", [(f"{LONG} 1", f"{LONG} 2"), ("Trap 1+", "Trap 1-"), ("#", "?")])
def test_seasons_whose_names_are_nearly_alike_have_ids_of_their_own(tmp_path, names):
    place = study(tmp_path, 'each = ["stream"]\n', fence=streams(**dict.fromkeys(names, SPIKED)))
    (spike,) = (id for id in answerable(place)[1] if "misspelt" not in id)
    sc.answer(place, spike, "skip")
    assert totals(place) == [sum(SPIKED), pytest.approx(sum(RUN), rel=0.02)]


def test_rows_in_no_season_are_left_out_for_the_stream_that_was_asked_about(tmp_path):
    table = streams(A=RUN, B=RUN).assign(year="2024").reset_index(drop=True)
    table.loc[[0, len(RUN)], "year"] = ""
    place = study(tmp_path, 'each = ["stream", "year"]\n', fence=table)
    first, (second,) = answerable(place)
    sc.answer(place, second, "skip")
    assert answerable(place) == [first, []]


def test_an_answer_for_the_folder_does_not_spread_one_seasons_own_settings(tmp_path, capsys):
    table = pd.concat(
        [streams(Alder=RUN, Birch=RUN), fence(RUN, stream="Aldre").iloc[:1].assign(date="2024-08-31")]
    )
    settings = 'each = ["stream"]\n[season.Alder.fence]\ncodes.count = { "160" = 100 }\n'
    place = study(tmp_path, settings, fence=table)
    (slip,) = (one for one in questions(capsys, place) if one["code"] == "season_misspelt")
    sc.answer(place, slip["id"], "same")
    assert totals(place) == [sum(RUN) - 60, sum(RUN)] and not questions(capsys, place)


def test_every_question_is_in_the_full_text_and_in_the_programme(tmp_path, capsys):
    place = study(tmp_path, 'each = ["stream"]\n', fence=streams(A=SPIKED, B=[*RUN[:7], 7000, *RUN[8:]]))
    assert "7000" in command(capsys, "run", place, "--full")[1]
    assert "7000" in sc.analyze_each(place, 200, threads=1).questions[1]


def test_a_drafts_sections_can_be_switched_on_after_an_answer(tmp_path):
    settings = "[fence]\ncolumns.count = 'count'\n\n#[fence_count]\n#tails = 'none'\n"
    place = study(tmp_path, settings, fence=fence(SPIKED))
    sc.answer(place, sc.load_study(place).findings[0].id, "skip")
    keys = tomllib.loads((tmp_path / "study.toml").read_text(encoding="utf-8").replace("#", ""))
    assert keys["fence"]["skip_rows"] == [9] and keys["fence_count"] == {"tails": "none"}


def test_a_file_from_notepad_keeps_its_line_endings(tmp_path):
    place = study(tmp_path, fence=fence(SPIKED))
    (tmp_path / "study.toml").write_bytes("# Rivière\r\n[fence]\r\n".encode("utf-16"))
    sc.answer(place, sc.load_study(place).findings[0].id, "skip")
    assert (tmp_path / "study.toml").read_bytes().decode() == "# Rivière\r\n[fence]\r\nskip_rows = [9]\r\n"


def test_a_row_of_the_folders_file_is_not_taken_from_a_seasons_own_file(tmp_path, capsys):
    settings = 'each = ["stream"]\nignore_files = ["redone.csv"]\n[season.B.fence]\nfile = "redone.csv"\n'
    place = study(tmp_path, settings, fence=streams(A=SPIKED, B=RUN), redone=streams(B=RUN[::-1]))
    spike = next(one for one in questions(capsys, place) if one["place"]["seasons"] == ["A"])
    sc.answer(place, spike["id"], "skip")
    assert totals(place) == [pytest.approx(sum(RUN), rel=0.02), sum(RUN)]


def test_a_question_about_a_whole_column_is_asked_once(tmp_path, capsys):
    place = study(tmp_path, 'each = ["stream"]\n', fence=streams(A=RUN, B=RUN, C=RUN).assign(Effort=0.5))
    (question,) = questions(capsys, place)
    assert question["place"]["rows"] == list(range(2, 2 + 3 * len(RUN)))
    sc.answer(place, question["id"], "ignore")
    assert totals(place) == [sum(RUN)] * 3 and not questions(capsys, place)


def test_a_seasons_own_file_outside_the_folder_can_be_accepted(tmp_path, capsys):
    (place := tmp_path / "creeks").mkdir()
    streams(B=[*RUN[1:], 0]).to_csv(tmp_path / "redone.csv", index=False)
    study(
        place, 'each = ["stream"]\n[season.B.fence]\nfile = "../redone.csv"\n', fence=streams(A=RUN, B=SPIKED)
    )
    (question,) = questions(capsys, place)
    sc.answer(place, question["id"], "accept")
    assert totals(place)[1] == pytest.approx(sum(RUN), rel=0.02)


@pytest.mark.skipif(os.name == "nt", reason="Making a link needs a privilege.")
def test_another_folders_settings_are_not_edited_through_a_link(tmp_path):
    (place := tmp_path / "creek").mkdir()
    fence(SPIKED).to_csv(place / "fence.csv", index=False)
    study(tmp_path, "# Another study's.\n")
    (place / "study.toml").symlink_to(tmp_path / "study.toml")
    with pytest.raises(sc.InputError, match="outside the folder"):
        sc.answer(place, "fence.extreme_counts.count", "skip")
    assert (tmp_path / "study.toml").read_text(encoding="utf-8") == "# Another study's.\n"


def test_a_corrected_value_keeps_its_point_among_decimal_commas(tmp_path):
    place = study(tmp_path, fence=fence([f"{count},5" for count in SPIKED]))
    (question,) = (one for one in sc.load_study(place).findings if one.code == "extreme_counts")
    sc.answer(place, question.id, "value=150.125")
    assert sc.load_study(place).tables["fence"]["count"].iloc[7] == 150.125
