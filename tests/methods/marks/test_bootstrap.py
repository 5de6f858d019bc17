"""The chain of corrections and its bootstrap, against the reports, closed forms and a known truth."""

import _thread
import dataclasses
import math
import threading
import time

import numpy as np
import pytest

import salmon_core as sc
from references import reference
from salmon_core.analysis.marks.samples import mark_samples
from salmon_core.methods import replicates
from salmon_core.methods.marks.bootstrap import bootstrap, draw_corrections, draw_replicates
from salmon_core.methods.marks.chain import Chain, Jacks, Sample, Unassigned, steps, textbook
from salmon_core.methods.marks.corrections import correct_sex, missed_tags


def chain_of(stock):
    return mark_samples(sc.load_study(stock)).chain


@pytest.mark.parametrize(
    "stock, printed", [("horsefly", 487672), ("shuswap", 400261), ("nicola", 1547), ("mcdonald", 29086)]
)
def test_totals_from_the_raw_tables_match_the_reports(stock, printed):
    assert bootstrap(chain_of(stock), 100, seed=1).estimate == pytest.approx(printed, rel=0.005)


def test_corrections_match_the_reports():
    assert correct_sex(51, 82, [[14, 1], [1, 19]]) == pytest.approx(
        reference("nicola", "staley_marks", "male;female"), abs=0.005
    )
    assert missed_tags(73176, 26078, 28) == pytest.approx(78.57, abs=0.005)
    marks = reference("horsefly", "marks_available", "male;female")
    assert steps(chain_of("horsefly"))[-1].marked == pytest.approx(marks, abs=0.5)


def test_mcdonald_se_matches_the_delta_method():
    result = bootstrap(chain_of("mcdonald"), seed=1)
    loss = result.estimate * math.sqrt(7 / 60 / 67 + 7 / 60 / 1090)
    assert result.textbook.se == pytest.approx(1084, abs=2)
    assert result.se == pytest.approx(math.hypot(1084, loss), rel=0.03)


def test_horsefly_male_se_with_and_without_the_errors_in_the_marks():
    chain = chain_of("horsefly")
    marks = steps(chain)[-1].marked[0]
    known_marks = Chain((dataclasses.replace(chain.samples[0], marked=marks, removed=0),))
    assert bootstrap(known_marks, seed=1).se == pytest.approx(11300, rel=0.03)
    # Binomial error in the two rates of mistaken sex, and in the 16 : 13 split of 329 tags.
    sex = sum(
        m**2 * (x / n) * (1 - x / n) * (1 / n - 1 / m) for m, x, n in [(2389, 12, 373), (2987, 20, 442)]
    )
    sex /= (1 - 12 / 373 - 20 / 442) ** 2
    fence = 329 * 358 * (16 / 29) * (13 / 29) / 29
    males = bootstrap(chain, seed=1).parts[0]
    assert males.se == pytest.approx(
        math.hypot(11300, males.estimate * math.sqrt(sex + fence) / marks), rel=0.03
    )


EVERYTHING = Chain(
    (Sample("male", 300, 2000, 60, removed=5), Sample("female", 400, 2500, 70, removed=2)),
    sex_checks=((55, 4), (5, 66)),
    unassigned=tuple(Unassigned(role, 9, (3, 5)) for role in ("marked", "removed", "unmarked", "recaptured")),
    handling_loss=(3, 40),
    tag_loss=(2, 50),
    resurvey=(900, 4),
    jacks=Jacks(12, factor_se=0.2),
)


def test_the_kernel_with_nothing_redrawn_gives_the_point_estimate():
    (out,) = draw_replicates(EVERYTHING, 0, 1, 1, 1)
    assert out[:3, :2] == pytest.approx(np.array(steps(EVERYTHING)[-1][1:]))
    assert out[3, :2] == pytest.approx([part.estimate for part in textbook(EVERYTHING)])


def test_every_correction_adds_variance():
    assert len(bootstrap(EVERYTHING, 2000, seed=1).variance_shares) == 7


def test_no_losses_seen_is_not_certainty():
    plain, tracked = (
        Chain((Sample("all", 1000, 10000, 400),), handling_loss=loss) for loss in (None, (0, 10))
    )
    assert bootstrap(tracked, seed=1).lower < 0.9 * bootstrap(plain, seed=1).lower


def test_the_seed_alone_fixes_the_numbers():
    one, four, other = (
        bootstrap(EVERYTHING, 6000, seed, threads) for seed, threads in [(1, 1), (1, 4), (2, 1)]
    )
    assert one == four and (one.draws == four.draws).all()
    assert one.se != other.se


def test_groups_share_one_draw_of_the_handling_loss():
    chain = Chain((Sample("a", 5000, 9000, 900), Sample("b", 5000, 9000, 900)), handling_loss=(7, 67))
    a, b = draw_corrections(chain, 1000, seed=1).values()
    assert a.marks == pytest.approx(60 / 67)
    assert np.corrcoef(a.mark_draws, b.mark_draws)[0, 1] > 0.95


def test_a_total_of_many_small_groups_stays_centred_on_the_truth():
    rng, above = np.random.default_rng(1), 0
    for seed in range(60):
        samples = tuple(Sample(str(group), 40, 100, rng.hypergeometric(40, 460, 100)) for group in range(8))
        above += bootstrap(Chain(samples), 199, seed).lower > 8 * 500
    assert above <= 5


@pytest.mark.parametrize(
    "counts", [(1, 1, 0), (1, 1, 1), (5, 200, 5), (200, 5, 5), (1e9, 1e10, 0.5), (30, 40, 1)]
)
def test_extreme_counts_give_an_interval_above_the_fish_seen(counts):
    result = bootstrap(Chain((Sample("all", *counts),)), 500, seed=1)
    assert counts[0] + counts[1] - counts[2] <= result.lower <= result.estimate <= result.upper
    assert result.lower < result.upper and result.flags


def test_corrections_that_leave_too_few_marks_are_an_error():
    with pytest.raises(ValueError, match="the corrections leave more recaptures"):
        bootstrap(Chain((Sample("all", 100, 500, 60),), handling_loss=(5, 10)))


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_abandons_the_remaining_blocks(threads, ctrl_c_heard):
    started = []

    def work(bits, start, stop):
        started.append(start)
        if start == 3:
            _thread.interrupt_main()
        time.sleep(0.01)

    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        replicates.run_blocks(work, 2000, 1, threads=threads, block=1)
    assert len(started) < 2000
    assert threading.active_count() <= before + 1  # The progress bar keeps one thread.


def test_progress_goes_to_standard_error_only_when_slow(capsys, monkeypatch):
    replicates.run_blocks(lambda *block: None, 10, 1, block=5)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(replicates, "PROGRESS_AFTER_SECONDS", 0)
    replicates.run_blocks(lambda *block: None, 10, 1, block=5)
    out, err = capsys.readouterr()
    assert not out and "bootstrap" in err
