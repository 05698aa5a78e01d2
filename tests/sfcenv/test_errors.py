import pickle

import pytest

from sfcenv.errors import InputError, MissingExtraError


@pytest.mark.parametrize(
    "error", [InputError("is required", ("servers", 0), "a.yaml"), MissingExtraError("PPO", "agents")]
)
def test_an_error_travels_whole_from_a_worker(error):
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy), vars(copy)) == (type(error), str(error), vars(error))
