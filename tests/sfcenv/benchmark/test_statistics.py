import math

import numpy as np
import pytest
from scipy import stats

from sfcenv.benchmark.statistics import interquartile_mean, mean_of, paired_difference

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
    assert interquartile_mean(list(values)).mean == pytest.approx(stats.trim_mean(values.ravel(), 0.25))


def test_a_scenario_with_more_episodes_weighs_no_more():
    assert interquartile_mean([np.full(2, 1.0), np.full(50, 3.0)]) == pytest.approx((2, 2, 2, 52))


def test_repeating_a_scenario_on_the_same_seeds_does_not_narrow_the_interval():
    values = np.random.default_rng(2).normal(size=12)
    assert interquartile_mean([values] * 4).margin == pytest.approx(interquartile_mean([values]).margin)


def test_the_interquartile_interval_covers_the_truth_with_few_episodes(monkeypatch):
    monkeypatch.setattr("sfcenv.benchmark.statistics._RESAMPLES", 60)
    rng = np.random.default_rng(3)
    signs = [interquartile_mean([rng.normal(mean, 1, 5) for mean in (-1, 0, 1)]).sign for _ in range(200)]
    assert 0.9 <= signs.count(0) / 200 <= 0.99
