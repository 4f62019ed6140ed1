import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(autouse=True, scope="session")
def no_downloads(tmp_path_factory):
    """No test reaches the network or the user's own copies of the data."""
    os.environ["GOLDENSPIKE_OFFLINE"] = "1"
    os.environ["GOLDENSPIKE_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    os.environ.pop("GOLDENSPIKE_DATA", None)


@pytest.fixture
def threads(monkeypatch):
    """`make test` holds each worker to one thread, which would leave our threaded code untried."""
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
