"""Where a mask is true."""

from typing import Any

import numpy as np


def runs(where: Any) -> Any:
    """A row for each unbroken run: its first index, and the one after its last."""
    return np.flatnonzero(np.diff(where, prepend=False, append=False)).reshape(-1, 2)
