"""Each file of transcripts/, as `check --exercise --out` wrote it, is a regression test.

The instrument answers as it did then. What it was not asked then, its twin answers.
"""

import json
from pathlib import Path

import pytest

from tests.drivers.playback import failures_against

FILES = sorted((Path(__file__).parent / "transcripts").glob("*.json"))


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_todays_drivers_get_through(file):
    assert failures_against(json.loads(file.read_text(encoding="utf-8"))) == []
