import signal

import pytest
from helpers import SEED

from glods._running import run


@pytest.fixture(autouse=True)
def shifted_seeds(request, monkeypatch):
    """GLODS_TEST_SEED moves every seed in this process, since a test must hold for any."""
    if SEED and not request.node.get_closest_marker("own_seed"):
        plain = run.as_seed
        is_number = lambda rng: isinstance(rng, int) and 0 <= rng < 1000  # noqa: E731
        monkeypatch.setattr(run, "as_seed", lambda rng: plain(rng) + 1000 * SEED * is_number(rng))


@pytest.fixture
def ctrl_c():
    """A shell's background job ignores SIGINT, and so would its children, without this."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)
