import math

import numpy as np
import pytest
from scipy import stats

from sfcenv.benchmark.statistics import holm, interquartile_mean, mean_of, paired_difference, paired_test

NAN = math.nan


def test_the_interval_is_students():
    # The standard deviation is 2, and the table gives t = 4.3027 for 2 degrees of freedom.
    margin = 4.3027 * 2 / math.sqrt(3)
    assert mean_of([1, NAN, 3, 5]) == pytest.approx((3, 3 - margin, 3 + margin, 3), abs=1e-3)


def test_one_value_bounds_nothing_and_none_has_no_mean():
    assert mean_of([4]) == (4, -math.inf, math.inf, 1)
    assert mean_of([4]).sign == mean_of([]).sign == mean_of([]).count == 0
    assert math.isnan(mean_of([]).mean)


def test_pairing_finds_a_difference_that_the_spread_of_episodes_hides():
    first, second = np.array([100, 500, 900, 300.0]), np.array([101, 502, 901, 302.0])
    expected = stats.ttest_rel(first, second).confidence_interval()
    assert paired_difference(first, second) == pytest.approx((-1.5, expected.low, expected.high, 4))
    assert (paired_difference(first, second).sign, paired_difference(second, first).sign) == (-1, 1)


def test_pairing_uses_the_common_seeds_only():
    assert paired_difference([1, 2, 100, NAN], [0, 1, NAN, 50]) == (1, 1, 1, 2)


def test_rounding_error_is_a_tie_however_steady():
    assert paired_difference([0.1 + 0.2] * 5, [0.3] * 5) == (0, 0, 0, 5)


def test_a_mean_keeps_its_digits_beside_a_large_offset():
    estimate = mean_of([1e9 + 1, 1e9 + 3, 1e9 + 5])
    assert estimate.mean == 1e9 + 3
    assert estimate.margin == pytest.approx(4.3027 * 2 / math.sqrt(3), abs=1e-3)


def test_the_interquartile_mean_is_the_trimmed_mean_of_equal_groups():
    values = np.random.default_rng(1).exponential(size=(3, 8))
    assert interquartile_mean(list(values)).estimate.mean == pytest.approx(
        stats.trim_mean(values.ravel(), 0.25)
    )


def test_a_scenario_with_more_episodes_weighs_no_more():
    assert interquartile_mean([np.full(2, 1.0), np.full(50, 3.0)]).estimate == pytest.approx((2, 2, 2, 52))


def test_repeating_a_scenario_on_the_same_seeds_does_not_narrow_the_interval():
    values = np.random.default_rng(2).normal(size=12)
    assert interquartile_mean([values] * 4).estimate.margin == pytest.approx(
        interquartile_mean([values]).estimate.margin
    )


def test_the_interquartile_interval_covers_the_truth_with_few_episodes(monkeypatch):
    monkeypatch.setattr("sfcenv.benchmark.statistics._RESAMPLES", 60)
    rng = np.random.default_rng(3)
    signs = [
        interquartile_mean([rng.normal(mean, 1, 5) for mean in (-1, 0, 1)]).estimate.sign for _ in range(200)
    ]
    assert 0.9 <= signs.count(0) / 200 <= 0.99


def test_a_p_value_is_that_of_the_paired_t_test():
    first, second = np.random.default_rng(4).normal(size=(2, 9))
    assert paired_test(first, second).p_value == pytest.approx(stats.ttest_rel(first, second).pvalue)
    assert [paired_test([1, 2], other).p_value for other in ([1, 2], [0, 1])] == [1, 0]


def test_pools_that_differ_only_by_run_get_welchs_test():
    one, other, seeds = np.array([1, 4, 2.0]), np.array([7, 3, 9, 12.0]), np.array([10, 80, 30])
    estimate, p_value = paired_test(one[:, None] + seeds, other[:, None] + seeds)
    expected = stats.ttest_ind(one, other, equal_var=False)
    assert (estimate.low, estimate.high, p_value) == pytest.approx(
        (*expected.confidence_interval(), expected.pvalue)
    )


def test_a_pools_interval_follows_from_its_mean_squares():
    # The mean squares are 54 for runs, 26 for seeds and 2 for the rest, with 1, 2 and 2 degrees of freedom.
    freedom = (54 + 26 - 2) ** 2 / (54**2 + 26**2 / 2 + 2**2 / 2)
    margin = stats.t.ppf(0.975, freedom) * math.sqrt((54 + 26 - 2) / 6)
    assert mean_of([[2, 2, 8], [6, 10, 14]]) == pytest.approx((7, 7 - margin, 7 + margin, 3))


def test_holms_correction_steps_down_and_skips_what_is_untested():
    raw = {"a": 0.04, "b": 0.01, "none": NAN, "c": 0.03, "d": 0.6, "e": 0.7}
    expected = {"a": 0.12, "b": 0.05, "none": NAN, "c": 0.12, "d": 1, "e": 1}
    assert holm(raw) == pytest.approx(expected, nan_ok=True)
    assert holm({"a": 0.02, "b": 0.021}) == {"a": 0.04, "b": 0.04}


def trained(rng, runs, seed_effects, run_spread):
    """A method whose true mean is 0."""
    return seed_effects + rng.normal(0, run_spread, (runs, 1)) + rng.normal(size=(runs, len(seed_effects)))


@pytest.mark.slow
@pytest.mark.parametrize("run_spread", [0, 0.5, 3])
@pytest.mark.parametrize(("runs", "least"), [(2, 0.84), (3, 0.92), (5, 0.93), (10, 0.93)])
def test_intervals_of_pooled_runs_cover_the_truth(runs, least, run_spread):
    rng, misses = np.random.default_rng(5), []
    for _ in range(2000):
        seeds = rng.normal(0, 2, 30)
        pool, other_pool = (trained(rng, runs, seeds, run_spread) for _ in range(2))
        single = trained(rng, 1, seeds, 0)
        estimates = mean_of(pool), paired_difference(pool, single), paired_difference(pool, other_pool)
        misses.append([estimate.sign != 0 for estimate in estimates])
    coverage = 1 - np.mean(misses, axis=0)
    print(f"{runs} runs, spread {run_spread}: mean, against one policy, against a pool: {coverage}")
    assert least <= coverage.min() <= coverage.max() <= 0.985


@pytest.mark.slow
@pytest.mark.parametrize(("runs", "run_spread"), [(1, 0), (5, 1)])
def test_equal_methods_all_tie_in_95_of_100_tables(runs, run_spread):
    rng, least = np.random.default_rng(6), []
    for _ in range(2000):
        seeds = rng.normal(0, 2, 30)
        reference, *others = (trained(rng, runs, seeds, run_spread) for _ in range(6))
        raw = {number: paired_test(other, reference).p_value for number, other in enumerate(others)}
        least.append([min(raw.values()), min(holm(raw).values())])
    uncorrected, corrected = np.mean(np.array(least) >= 0.05, axis=0)
    print(f"{runs} runs: all tie in {corrected}, and without the correction in {uncorrected}")
    assert uncorrected < 0.9
    assert 0.94 <= corrected <= 0.975
