from pathlib import Path

import pytest


@pytest.fixture
def no_plots(monkeypatch: pytest.MonkeyPatch) -> None:
    """Drawing takes most of a short run's time."""
    monkeypatch.setattr("nullpoint.reports.pages.to_svg", lambda plot, simulated: "<svg></svg>")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """Every test works in a folder of its own, so that runs/ never lands in the checkout."""
    monkeypatch.chdir(tmp_path)
