"""Files in the layouts that labs really have. Their numbers are computed, so the right value is known."""

import shutil

import numpy as np
import pytest

import nullpoint
from nullpoint import InputError
from tests.support import ROOT

RISE, SLAB = "step-response-rise-time", {"length": "10 mm"}


@pytest.fixture(autouse=True)
def files():
    shutil.copytree(ROOT / "tests/cases", ".", dirs_exist_ok=True)


def told(result):
    return " ".join(warning for warning in result.warnings if "PROVISIONAL" not in warning)


@pytest.mark.parametrize(
    ("file", "settings", "rise_time", "volts", "note"),
    [
        ("rigol-ch2-ch4.csv", {"channel": "CH2"}, 8e-6, 1, ""),
        ("rigol-ch2-ch4.csv", {"channel": 4}, 16e-6, 3, ""),
        ("owon-vds.csv", {}, 8e-6, 1, "count down"),
        ("owon-vds.csv", {"interval": "1 us"}, 8e-6, 1, "count down"),
        ("junk-start.csv", {}, 20e-9, 3, "junk: 4 samples"),
        ("ltspice.txt", {}, 8e-6, 1, "time step varies"),
        ("owon-hds.csv", {}, 8e-6, 1, ""),
        ("time-second.csv", {}, 8e-6, 1, ""),
        ("one-row.txt", {"interval": "1 us"}, 8e-6, 1, "Row 1"),
    ],
)
def test_waveforms(file, settings, rise_time, volts, note):
    result = nullpoint.reduce(RISE, file, settings=settings)
    assert (result["rise_time"].value, result["amplitude"].value) == pytest.approx(
        (rise_time, volts), rel=3e-3
    )
    assert note in told(result) if note else not told(result)
    assert file in result.details["read_from"][0]


@pytest.mark.parametrize(
    ("file", "settings", "loss", "note"),
    [
        ("onepath-db200.s2p", SLAB | {"magnetic": False}, 0.05, "filler for S12 and S22"),
        ("hfss-wr90.s2p", {"length": "5 mm", "line": "WR-90"}, 0.005, ""),
        (
            "hfss-wr90.s2p",
            {"length": "5 mm", "magnetic": False},
            0.005,
            "shows a waveguide, of width 22.86 mm",
        ),
        ("metas-nan.txt", SLAB, 0.05, "lacks an uncertainty at 1 point"),
        ("pna.csv", SLAB, 0.05, ""),
        ("slab.cti", SLAB, 0.05, ""),
        ("complex-cells.csv", SLAB, 0.05, ""),
        ("wr1p5.s2p", {"length": "0.1 mm", "line": "WR-1.5", "magnetic": False}, 0.005, ""),
    ],
)
def test_s_parameters(file, settings, loss, note):
    result = nullpoint.reduce("permittivity", file, settings=settings)
    for name, value in {"eps_real": 2.6, "eps_loss": loss, "mu_real": 1, "mu_loss": 0}.items():
        assert np.array(result[name].value) == pytest.approx(value, abs=2e-4)
    assert min(result["eps_real"].u) > 0
    assert note in told(result) if note else not told(result)


def test_a_line_that_the_file_or_its_band_contradicts():
    assert "but line=coax" in told(
        nullpoint.reduce("permittivity", "hfss-wr90.s2p", settings=SLAB | {"line": "coax"})
    )
    assert "waveguide WR-1.5" in told(
        nullpoint.reduce("permittivity", "wr1p5.s2p", settings={"length": "0.1 mm"})
    )


@pytest.mark.parametrize(
    ("file", "settings"),
    [
        ("y-dbm.csv", {"enr": "15 dB"}),
        ("y-mw.csv", {"enr": "15 dB"}),
        ("y-lin.csv", {"standard": "source.enr", "frequency": "2 GHz"}),
        ("y-lin.csv", {"standard": "enr.csv", "frequency": "2 GHz"}),
    ],
)
def test_noise_figures(file, settings):
    result = nullpoint.reduce("y-factor-noise-figure", file, settings=settings)
    assert (result["noise_figure"].value, result["gain"].value) == pytest.approx((2.004, 20), abs=0.003)


@pytest.mark.parametrize("standard", ["nist-9col.asc", "units-row.csv", "empty-rho.csv"])
def test_calibration_tables(standard):
    result = nullpoint.reduce("power-meter-comparison", "readings-2GHz.csv", settings={"standard": standard})
    assert result["calibration_factor"].value == pytest.approx([0.9555], abs=5e-5)


@pytest.mark.parametrize(
    ("procedure", "file", "cause"),
    [
        (RISE, "ramp.csv", "no state levels"),
        (RISE, "pna.csv", "a trace against 'Freq"),
        ("permittivity", "fieldfox.csv", "only the magnitude of S11"),
        ("permittivity", "cw-time.s2p", "a sweep in time"),
    ],
)
def test_refusals(procedure, file, cause):
    with pytest.raises(InputError, match=f"{file}.*{cause}"):
        nullpoint.reduce(procedure, file, settings={} if procedure == RISE else SLAB)
