import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture
def no_plots(monkeypatch):
    """Drawing takes most of a short run's time."""
    monkeypatch.setattr("nullpoint.reports.pages.to_svg", lambda plot, simulated: "<svg></svg>")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    """Every test works in a folder of its own, so that runs/ never lands in the checkout."""
    monkeypatch.chdir(tmp_path)
