"""Habits added at random, under headings and words never seen before, are asked about and can be mended."""

import shutil
from functools import cache

import numpy as np
import pytest

import salmon_core as sc
from salmon_core.field.load import STOCKS
from salmon_core.field.problems import StudyError
from tests.field.habits import (
    HABITS,
    a_second_mark,
    an_outage,
    an_unread_count,
    doubts,
    fish_in,
    part_days,
    walked,
    with_harmless_columns,
    written,
)

# A habit that several studies can have is tried with another seed in each.
CASES = [(study, habit, seed) for seed, study in enumerate(HABITS, 3) for habit in HABITS[study]]


def named(argument):
    return getattr(argument, "__name__", None)


@pytest.mark.parametrize("make", HABITS, ids=named)
def test_a_sound_study_raises_no_question(make):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        assert not sc.study_from_frames(**with_harmless_columns(rng, make(rng))).questions


@pytest.mark.parametrize("name", [*STOCKS, "junction-city", "chase"])
def test_the_bundled_studies_raise_none(name):
    assert not sc.load_study(name).questions


@pytest.mark.parametrize("make", HABITS, ids=named)
def test_habits_at_random_give_the_right_total_or_a_question(tmp_path, make):
    for seed in range(len(HABITS[make])):
        rng = np.random.default_rng([1, seed])
        tables = with_harmless_columns(rng, make(rng))
        right, habit = fish_in(sc.study_from_frames(**tables)), HABITS[make][seed % len(HABITS[make])]
        folder = written(tmp_path / str(seed), habit(rng, tables), tables)
        try:
            study = sc.load_study(folder)
        except StudyError:
            continue
        assert study.questions or fish_in(study) == right, (named(habit), seed)


# A tally loses the lengths, and a lost tag the day of release. Only the pooled estimate owes nothing to those.
POOLED = {"recommend": "chapman", "recommend_because": "It needs only the three totals."}
SETTINGS = {walked: {"auc": {"residence_days": 11}}, an_unread_count: POOLED, a_second_mark: POOLED}
REPLICATES = 20


def analysed(study):
    return sc.analyze(study, REPLICATES, seed=1)


@cache
def clean_total(make, seed, pooled):
    settings = POOLED if pooled else SETTINGS.get(make, {})
    return analysed(sc.study_from_frames(settings, **make(np.random.default_rng(seed)))).recommended.estimate


def question_of(folder):
    """The first open question. Its choices have estimates unless the study also has an error."""
    try:
        found = analysed(sc.load_study(folder)).findings
    except StudyError as failure:
        found = failure.findings
    return next(one for one in found if one.kind == "question")


@pytest.mark.parametrize(("make", "habit", "seed"), CASES, ids=named)
def test_each_choice_gives_its_estimate_and_one_gives_the_clean_total(tmp_path, make, habit, seed):
    rng = np.random.default_rng(seed)
    tables = make(rng)
    settings = SETTINGS.get(make, {}) | SETTINGS.get(habit, {})
    clean = clean_total(make, seed, pooled=settings == POOLED)
    folder = written(tmp_path / "asked", settings | (habit(rng, tables) or {}), tables)
    question, totals = question_of(folder), []
    for choice in (choice for choice in question.choices if not choice.wanted):
        copy = shutil.copytree(folder, tmp_path / choice.key)
        sc.answer(copy, question.id, choice.key)
        if choice.key == "each":
            assert question.code not in [one.code for one in sc.analyze_each(copy, REPLICATES).findings]
            continue
        left = doubts(copy)
        assert question.id not in [one.id for one in left]
        if choice.estimate is not None or not left:
            total = analysed(sc.load_study(copy)).recommended.estimate
            assert choice.estimate in (None, total)
            totals += [] if left else [total]
    missed = habit in (part_days, an_outage)  # The fish that were missed can only be estimated.
    assert pytest.approx(clean, rel=0.08 if missed else 1e-9) in totals
