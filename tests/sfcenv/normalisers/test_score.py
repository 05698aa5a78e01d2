import pytest

from sfcenv.normalisers import normalised_score


@pytest.mark.parametrize(("objective", "score"), [(100, 0), (60, 1), (70, 0.75), (180, -2)])
def test_the_baseline_is_0_and_the_best_is_1(objective, score):
    assert normalised_score(objective, baseline=100, best=60) == score


@pytest.mark.parametrize("best", [60, 60 - 1e-12, 60 + 1e-12])
@pytest.mark.parametrize(("objective", "score"), [(60, 1), (60 + 1e-12, 1), (80, -0.25)])
def test_a_baseline_that_is_the_best_gives_a_finite_score(objective, score, best):
    assert normalised_score(objective, baseline=60, best=best) == score


def test_an_episode_that_can_be_free():
    assert normalised_score(0, baseline=0, best=0) == 1
    assert normalised_score(5, baseline=0, best=0) == -1
