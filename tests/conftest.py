import os

from hypothesis import HealthCheck, settings

from nullpoint.testing.conftest import scratch_folder
from tests.support import cli

__all__ = ["cli", "scratch_folder"]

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

if os.name == "nt":
    import _winapi
    import ctypes

    # Wine may lack this call, and then ends the process. Without it, shutil copies in the ordinary way.
    if hasattr(ctypes.cdll.ntdll, "wine_get_version"):
        vars(_winapi).pop("CopyFile2", None)
