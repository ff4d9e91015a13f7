import signal

import pytest


@pytest.fixture
def ctrl_c():
    """A shell's background job ignores SIGINT, and so would its children, without this."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)
