"""Where the answers of a programme's seasons go, and what names them."""

import pytest

from salmon_core.field.findings.scope import Scope, across_seasons, condensed, under_other_ids
from salmon_core.field.findings.settling import with_lines
from salmon_core.methods.findings.answers import offer
from salmon_core.methods.findings.finding import finding


def question(*choices, message="Which?", **more):
    return finding("question", message, *choices, code="remark", **more)


def asked(given, **found):
    return across_seasons([(Scope(name, given), own) for name, own in found.items()])


def test_a_key_is_taken_from_the_folder_only_if_every_season_is_asked():
    given = {"mark_recapture": {"by": "sex"}}
    pool = question(offer("pool", "To pool them", "mark_recapture", "by", None))
    assert not asked(given, A=[pool], B=[])[0].choices
    assert not asked(given, A=[pool], B=[pool], C=[])[0].choices
    (one,) = asked(given, A=[pool], B=[pool])
    assert with_lines(given, one.choices[0].lines) == {"mark_recapture": {}}


@pytest.mark.parametrize(("key", "value"), [("double_tag", {}), ("caveats", ["Expanded by the crew."])])
def test_a_key_at_the_top_is_set_for_its_season_alone(key, value):
    (one,) = asked({}, A=[question(offer("yes", "If so", "", key, value))], B=[])
    assert with_lines({}, one.choices[0].lines) == {"season": {"A": {key: value}}}


def test_a_row_that_serves_several_seasons_is_left_out_of_one():
    skip = question(offer("skip", "If it is a slip", "index_years", "skip_rows", [4]))
    placed = Scope("A", {}, common_tables=frozenset(["index_years"])).place(skip)
    assert with_lines({}, placed.choices[0].lines) == {"season": {"A": {"index_years": {"skip_rows": [4]}}}}


def test_the_id_of_a_group_of_seasons_never_comes_to_mean_another_group():
    two, three = question(message="Two days apart."), question(message="Three days apart.")
    first, second = asked({}, A=[two], B=[two], C=[three], D=[three])
    later = [(Scope(name, {}), own) for name, own in {"A": [], "B": [], "C": [three], "D": [three]}.items()]
    ids = {one.id: one.place.seasons for one in (*across_seasons(later), *under_other_ids(later))}
    assert first.id not in ids and ids[second.id] == ("C", "D")


def test_a_question_is_shared_though_it_bears_on_different_estimates():
    (one,) = asked({}, A=[question(about=["auc"])], B=[question(about=["peak"])])
    assert one.about == ("auc", "peak")


def test_one_question_does_not_stand_for_another_of_its_season():
    both = [question(message=column, subject=column) for column in ("Species", "Site")]
    assert [one.message for one in condensed(asked({}, A=both, B=both))] == ["Species", "Site"]
