import pytest


@pytest.fixture(autouse=True)
def cache_root(tmp_path, monkeypatch):
    """An empty cache of references for each test. The compiled engine stays where it is."""
    root = tmp_path / "cache"
    monkeypatch.setattr("sfcenv.normalisers.cache.cache_root", lambda: root)
    return root
