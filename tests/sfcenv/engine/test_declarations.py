"""What follows from a declaration alone: of a cost term, of a price, and of a state array."""

from typing import Annotated, NamedTuple

import numpy as np
import pytest

import sfcenv
from sfcenv.engine import costs, records, storage
from sfcenv.engine.state import EPISODE, GIVEN_BACK, Layout, State
from sfcenv.scenario.schema import Hardware, Objective, VnfType
from sfcenv.scenario.tiny import TINY_SCENARIO


@pytest.mark.parametrize("count", [1, 2, 8, 9, 11, 17])
def test_a_total_has_each_of_any_number_of_terms_once(count):
    assert costs._sum_of(range(count))([2**term for term in range(count)]) == 2**count - 1


def test_further_terms_of_0_change_no_bit_of_a_total():
    for a, b, c, d, e, f, g, h in np.random.default_rng(0).random((50, 8)):
        in_pairs = ((a + b) + (c + d)) + ((e + f) + (g + h))
        assert costs._sum_of(range(11))([a, b, c, d, e, f, g, h, 0, 0, 0]) == in_pairs


def test_every_price_of_the_schema_reaches_the_engine():
    for model, dtype in (Objective, records.SETTINGS), (Hardware, records.TARIFF), (VnfType, records.VNF):
        assert {name for name in model.model_fields if "price" in name} <= set(dtype.names)


def test_a_plan_that_states_only_some_terms_passes_and_those_are_checked():
    scenario = TINY_SCENARIO | {"workload": {"requests": [{"chain": ["f"], "rejection_penalty": 3}] * 2}}
    plan = sfcenv.Plan(placements=(None, None), costs={"rejection": 6})
    assert tuple(sfcenv.check_plan(scenario, plan).costs) == sfcenv.COST_TERMS
    with pytest.raises(sfcenv.PlanViolation, match="rejection"):
        sfcenv.check_plan(scenario, plan.model_copy(update={"costs": {"rejection": 7}}))


def test_an_array_grows_along_any_of_its_axes():
    class Counts(NamedTuple):
        counts: Annotated[np.ndarray, Layout(np.int32, "types chain_slots", lambda array, _: array.fill(7))]

    grown = storage.grown(Counts(np.array([[[1], [2]]], np.int32)), None, chain_slots=2, visit_slots=9)
    assert grown.counts.tolist() == [[[1, 7], [2, 7]]]


def test_a_new_episode_clears_every_array_that_is_not_given_back():
    used, fresh = (sfcenv.PlacementEnv("edge", overrides={"workload.count": 5}) for _ in range(2))
    _, info = used.reset(seed=1)
    while "metrics" not in info:
        *_, info = used.step(info["action_mask"].argmax())
    cleared = set(State._fields) - GIVEN_BACK - set(EPISODE)
    assert set(State._fields) > GIVEN_BACK
    for name in cleared:
        assert getattr(used._batch.states, name).tobytes() != getattr(fresh._batch.states, name).tobytes()
    used.reset(seed=0), fresh.reset(seed=0)
    for name in cleared:
        assert getattr(used._batch.states, name).tolist() == getattr(fresh._batch.states, name).tolist()
