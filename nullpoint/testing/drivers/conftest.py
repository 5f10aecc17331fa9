import os

import pytest

# `python dev.py bench left_over` runs every test from 50 states.
STATES = int(os.environ.get("NULLPOINT_LEFT_OVER_STATES", 1))


@pytest.fixture(autouse=True, params=range(STATES) if STATES > 1 else None)
def left_over_state(request: pytest.FixtureRequest, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("nullpoint.testing.rig.left_over_state", request.node.name)
