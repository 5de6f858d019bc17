"""Mark-recapture studies in other shapes than two dated lists of fish, against Chapman's formula by hand."""

import pandas as pd
import pytest

import salmon_core as sc


def chapman(marked, examined, recaptured):
    return (marked + 1) * (examined + 1) / (recaptured + 1) - 1


def analysed(folder, settings="", **files):
    (folder / "study.toml").write_text(settings, encoding="utf-8")
    for name, text in files.items():
        (folder / (name.replace("_inp", ".inp") if "_inp" in name else f"{name}.csv")).write_text(
            text, "utf-8"
        )
    return sc.analyze(sc.load_study(folder), replicates=200)


def pooled(analysis, group="total"):
    return pytest.approx(analysis.estimate("chapman", group).estimate)


def answered(folder, asked, key):
    """The analysis after one choice of the only question."""
    (question,) = (one for one in asked.findings if one.kind == "question")
    sc.answer(folder, question.id, key)
    return sc.analyze(sc.load_study(folder), replicates=200)


RELEASES = "date,count\n2025-09-08,60\n2025-09-09,40\n"
TALLIES = "date,marked,unmarked\n2025-09-24,3,17\n2025-09-25,12,5\n2025-09-26,5,78\n"


def test_marked_and_unmarked_tallies_are_added(tmp_path):
    analysis = analysed(tmp_path, releases=RELEASES, examined=TALLIES)
    assert chapman(100, 120, 20) == pooled(analysis) and not analysis.questions


def test_unmarked_fish_read_as_the_whole_catch_are_asked_about(tmp_path):
    tallies = TALLIES.replace("unmarked", "No tag").replace("12,5", "2,15")
    asked = analysed(
        tmp_path, '[examined]\ncolumns = { count = "No tag" }', releases=RELEASES, examined=tallies
    )
    cured = answered(tmp_path, asked, "unmarked")
    assert chapman(100, 120, 10) == pooled(cured) and not cured.questions


def test_a_catch_that_leaves_out_the_recaptures(tmp_path):
    catch, found = "date,count\n2025-09-24,4\n2025-09-25,96\n", "date,count\n2025-09-24,15\n2025-09-25,5\n"
    asked = analysed(tmp_path, releases=RELEASES, examined=catch, recaptures=found)
    cured = answered(tmp_path, asked, "unmarked")
    assert chapman(100, 120, 20) == pooled(cured) and not cured.questions
    again = sc.load_study(sc.save_study(cured.study, tmp_path / "saved"))
    assert again.tables["examined"]["count"].sum() == 120


def test_a_table_of_totals_needs_no_dates(tmp_path):
    settings = """releases = { file = "totals.csv", columns = { count = "tagged" } }
        examined = { file = "totals.csv", columns = { count = "checked", marked = "with tag" } }
        mark_recapture = { by = "sex" }"""
    analysis = analysed(
        tmp_path, settings, totals="sex,tagged,checked,with tag\nM,120,200,30\nF,150,260,52\n"
    )
    assert chapman(120, 200, 30) + chapman(150, 260, 52) == pooled(analysis) and not analysis.questions
    assert analysis.recommended.estimate == pytest.approx(pooled(analysis).expected, rel=0.02)
    with pytest.raises(sc.InputError, match="needs dates"):
        sc.with_settings(analysis.study, mark_recapture={"release_strata": "week"})


def test_a_strata_table_stands_alone(tmp_path):
    rows = "released,1,,200\nreleased,2,,200\nrecaptured,1,1,60\nrecaptured,2,2,15\nexamined,,1,300\nexamined,,2,600"
    analysis = analysed(tmp_path, strata=f"kind,release_stratum,recovery_stratum,count\n{rows}")
    assert chapman(400, 900, 75) == pooled(analysis) and not analysis.questions
    assert analysis.estimate("darroch").estimate == pytest.approx(200 * 300 / 60 + 200 * 600 / 15, rel=0.01)


@pytest.mark.parametrize(
    ("settings", "files"),
    [
        ("", {"histories": "history,count,sex\n11,10,M\n10,20,M\n1,30,M\n11,20,F\n10,25,F\n1,35,F\n10,-3,F"}),
        (
            '[histories]\ncolumns = { history = ["a", "b"] }',
            {"histories": "a,b,count,sex\n1,1,10,M\n1,0,20,M\n0,1,30,M\n1,1,20,F\n1,0,25,F\n0,1,35,F"},
        ),
        (
            'inp_groups = ["male", "female"]\n[histories]\nfile = "fish.inp"\ncolumns = { sex = "group" }',
            {"fish_inp": "/* made up */\n11 10 20;\n10 20 25;\n10 0 -3;\n01 30 35;"},
        ),
    ],
    ids=["lost zeros", "a column for each sample", "MARK"],
)
def test_capture_histories_stand_alone(tmp_path, settings, files):
    analysis = analysed(tmp_path, f'[mark_recapture]\nby = "sex"\n{settings}', **files)
    assert chapman(30, 40, 10) + chapman(45, 55, 20) == pooled(analysis) and not analysis.questions


def test_longer_histories_need_a_model_and_closed_ones_give_schnabel(tmp_path):
    histories = "history,count\n100,30\n110,6\n101,9\n111,5\n010,25\n011,8\n001,28\n010,-2"
    with pytest.raises(sc.InputError, match="closed = true"):
        analysed(tmp_path, histories=histories)
    analysis = analysed(tmp_path, "[mark_recapture]\nclosed = true")
    assert analysis.estimate("schnabel").estimate == pytest.approx((46 * 50 + 50 * 83) / (11 + 22 + 1))


@pytest.mark.parametrize(
    ("found", "method"), [((10, 22, 25), "schnabel"), ((2, 50, 9), "schumacher_eschmeyer")]
)
def test_visits_that_scatter_get_the_wider_interval(found, method):
    visits = pd.DataFrame({"examined": [50, 70, 80, 60], "recaptured": [None, *found]})
    analysis = sc.analyze(sc.study_from_frames(visits=visits), replicates=200)
    effort = 70 * 50 + 80 * (120 - found[0]) + 60 * (200 - found[0] - found[1])
    assert analysis.estimate("schnabel").estimate == pytest.approx(effort / (sum(found) + 1))
    assert analysis.recommended.method == method


def sized(small, large, tags=()):
    """Fish of two sizes, of which the first have these tags."""
    tags = dict(tags)
    fish = [(f"{tags.get(n, '')},{400 + n},yes") for n in range(small)]
    fish += [(f"{tags.get(100 + n, '')},{500 + n},") for n in range(large)]
    return "\n".join(["tag,length,small", *fish])


SIZED = {
    "releases": sized(20, 40, {n: f"Y-{4000 + n}" for n in range(140)}),
    "examined": sized(70, 50, {n: f"Y-{4000 + n}" for n in [*range(5), *range(100, 125)]}),
}
BY_SIZE = chapman(20, 70, 5) + chapman(40, 50, 25)


def test_length_breaks_make_groups(tmp_path):
    analysis = analysed(tmp_path, "[mark_recapture]\nlength_breaks = [500]", **SIZED)
    assert pooled(analysis) == BY_SIZE and chapman(40, 50, 25) == pooled(analysis, "500 and over")
    whole = sc.with_settings(analysis.study, mark_recapture={"length_breaks": None})
    assert chapman(60, 120, 30) == pooled(sc.analyze(whole, replicates=200))
    with pytest.raises(sc.InputError, match="run from 400 to 539"):
        sc.with_settings(analysis.study, mark_recapture={"length_breaks": [50]})


def test_a_group_of_yes_or_blank_is_asked_about(tmp_path):
    settings = '[mark_recapture]\nby = ["small"]\n'
    cured = answered(tmp_path, analysed(tmp_path, settings, **SIZED), "group")
    assert pooled(cured) == BY_SIZE and not cured.questions


@pytest.mark.parametrize("spelling", ["Y4001", "y 4001", "Y-04001", "Y\N{EN DASH}4001", "Y_4001", "Y.4001"])
def test_a_tag_is_known_in_any_punctuation(tmp_path, spelling):
    analysis = analysed(tmp_path, **SIZED | {"examined": SIZED["examined"].replace("Y-4001", spelling)})
    assert analysis.study.tables["recaptures"]["count"].sum() == 30


@pytest.mark.parametrize("slip", ["4001", "G-4001", "Y-401", "Y-0401", "Y-40001"])
def test_a_tag_one_slip_from_ours_is_asked_about(tmp_path, slip):
    settings = "[mark_recapture]\nlength_breaks = [500]\n[examined]\n"
    files = SIZED | {"examined": SIZED["examined"].replace("Y-4001", slip)}
    for key, recaptures in (("slip", 30), ("foreign", 29)):
        cured = answered(tmp_path, analysed(tmp_path, settings, **files), key)
        assert cured.study.tables["recaptures"]["count"].sum() == recaptures and not cured.questions


def test_a_fish_that_kept_only_its_second_tag_is_a_recapture():
    study = sc.study_from_frames(
        releases=pd.DataFrame({"tag": [1, 2, 3], "second_tag": [101, 102, 103]}),
        examined=pd.DataFrame(
            {"tag": [1, None, None, None], "second_tag": [101, 103, None, None], "sex": "F"}
        ),
    )
    assert study.tables["recaptures"]["release_row"].tolist() == [2, 4]
