import json

import pytest

from support.benchmarks import TINY, forgetting_users_policies, write_users_policies


@pytest.fixture
def gate(tmp_path, monkeypatch):
    """Work in a folder that holds tiny.json and the user's policies."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny.json").write_text(json.dumps(TINY))
    with forgetting_users_policies():
        yield write_users_policies(tmp_path)
