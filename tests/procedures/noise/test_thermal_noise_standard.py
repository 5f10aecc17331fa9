import numpy as np
import pytest

from nullpoint.procedures.noise.thermal_noise_standard import wall_loss
from tests.support import reduced

pytestmark = pytest.mark.usefixtures("no_plots")


@pytest.mark.parametrize(("wall", "drop"), [("gold", 5.03), ("platinum-rhodium", 12.63)])
def test_the_guide_correction(wall, drop):
    rows = "\n".join(f"{z},{np.interp(z, [2, 9], [970, 30])}" for z in range(12))
    result = reduced("thermal-noise-standard", f"position (in),temperature (°C)\n{rows}\n,970", wall=wall)
    assert result.details["guide_correction"] == pytest.approx(-drop, abs=0.03)
    assert wall_loss(9.8e9, 12.52) == pytest.approx(0.00754, abs=1e-5)
