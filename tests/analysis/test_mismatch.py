"""Mismatch for three kinds of knowledge, against Monte Carlo of the exact equation and against scikit-rf."""

import cmath
import math
from pathlib import Path

import numpy as np
import pytest
import skrf

import nullpoint
from nullpoint import InputError
from nullpoint.analysis.mismatch import mismatch_limits
from nullpoint.sim_backends.physics.networks import TwoPort
from tests.support import reduced, write


def test_the_mismatch_limits():
    ends, device = 0.1 / 2.1, 0.2 / 2.2
    low, high = mismatch_limits(ends, device, 10)
    assert (low, high) == pytest.approx((-0.0970, 0.0967), abs=1e-4)
    g, load, s11, s22, s21 = np.exp(1j * np.random.default_rng(1).uniform(0, math.tau, (5, 200_000)))
    through = TwoPort(device * s11, s21 / math.sqrt(10), device * s22).transmission(ends * g, ends * load)
    errors = -20 * np.log10(abs(through * (1 - ends**2 * g * load))) - 10
    assert low < errors.min() < 0.97 * low
    assert 0.97 * high < errors.max() < high


def term(point, name="mismatch"):
    return next(term for term in point.budget if term.name == name)


def alternate_nulls(loss):
    return "ratio\n" + "\n".join(repr(0.9 * 10 ** (-loss * (n % 2) / 20)) for n in range(7))


@pytest.mark.parametrize("loss", [0, 3, 20])
@pytest.mark.parametrize(
    ("heads", "device"), [("limit", "limit"), ("measured", "limit"), ("measured", "measured")]
)
def test_limits_and_magnitudes_agree_with_monte_carlo(loss, heads, device):
    random = np.random.default_rng(1)

    def drawn(size, kind):
        radius = size * np.sqrt(random.random(100_000)) if kind == "limit" else size
        return radius * np.exp(2j * np.pi * random.random(100_000))

    g, load, s11, s22 = (drawn(*each) for each in [(0.1 / 2.1, heads)] * 2 + [(0.2 / 2.2, device)] * 2)
    s21 = drawn(10 ** (-loss / 20), "measured")
    error = 20 * np.log10(abs(((1 - g * s11) * (1 - load * s22) - g * load * s21**2) / (1 - g * load)))
    settings = {"vswr": f"{heads} 1.1", "device_vswr": f"{device} 1.2", "linearity": 0}
    result = reduced("insertion-loss", alternate_nulls(loss), **settings)["insertion_loss"]
    assert term(result).u == pytest.approx(error.std(), rel=0.02)
    assert ("vswr, as a limit" in term(result).basis) == (device == "limit")
    if loss < 20:  # there the bias counts too
        assert np.subtract(result.interval, result.value) == pytest.approx(
            np.quantile(error, [0.025, 0.975]), rel=0.04
        )


def one_port(name, value):
    write(name, "# GHz S RI R 50\n" + "".join(f"{ghz} {value.real!r} {value.imag!r}\n" for ghz in (0.01, 20)))


def two_port(name, s11, s21, s22):
    row = " ".join(f"{value.real!r} {value.imag!r}" for value in (s11, s21, s21, s22))
    write(name, f"# GHz S RI R 50\n0.01 {row}\n20 {row}\n")


def ports(prefix, names, size):
    for n, name in enumerate(names):
        one_port(f"{prefix}-{name}.s1p", cmath.rect(size, 1 + 2.1 * n))
    return f"{prefix}-{{}}.s1p"


def states(prefix, losses, size):
    for n, (name, loss) in enumerate(losses.items()):
        s21 = cmath.rect(10 ** (-loss / 20), 0.4 + n)
        two_port(f"{prefix}-{name}.s2p", cmath.rect(size, 2.5 * n), s21, cmath.rect(size, 1 - 1.7 * n))
    return f"{prefix}-{{}}.s2p"


ENDS = ("generator", "load")


def test_complex_values_are_corrected_for_as_scikit_rf_has_it():
    generator, load = cmath.rect(0.1, 1), cmath.rect(0.1, 3.1)
    vswr, device_vswr = ports("port", ENDS, 0.1), states("pad", {"0": 0, "10": 10}, 0.15)

    def network(s):
        return skrf.Network(f=[1], f_unit="GHz", s=np.array([s]))

    def passed(state):
        pad = skrf.io.Touchstone(f"pad-{state}.s2p").s[0]
        return (network([[0, 1], [1, generator]]) ** network(pad) ** network([[load, 1], [1, 0]])).s[0, 1, 0]

    change = complex(passed("10") / passed("0"))
    table = f"step,ratio,phase\n0,0.9,0\n10,{0.9 * abs(change)!r},{-math.degrees(cmath.phase(change))!r}"
    assert abs(-20 * math.log10(abs(change)) - 10) > 0.05
    result = reduced("modulated-subcarrier", table, vswr=vswr, device_vswr=device_vswr, frequency="1 GHz")
    assert (*result["attenuation"].value, *result["phase"].value) == pytest.approx((10, math.degrees(1)))
    assert "mismatch" not in [term.name for term in result["attenuation"].budget]


def stepped(losses, **more):
    return lambda: {"vswr": ports("port", ENDS, 0.1), "device_vswr": states("pad", losses, 0.15), **more}


PAD = {"0": 0, "10": 10, "20": 20}
SOURCES = ("device", "standard")
CONNECTIONS = ("standard", "adaptor_sensor", "sensor", "adaptor_standard")
FILES = {
    "insertion-loss": stepped({"device": 0.0024}, sets=1),
    "if-substitution": stepped(PAD),
    "rf-series-substitution": stepped(PAD),
    "modulated-subcarrier": stepped(PAD),
    "piston-null-attenuation": stepped(PAD, steps=[10, 20]),
    "dc-substitution-attenuation": stepped(PAD),
    "two-channel-phase-bridge": lambda: {
        "vswr": ports("port", (*ENDS, "standard-generator", "standard-load"), 0.1),
        "device_vswr": states("shifter", {"0": 0, "45": 0.125, "200": 0.556}, 0.1),
        "standard_vswr": states("standard", {"0": 0, "45": 0, "200": 0}, 0.1),
    },
    "switching-radiometer": lambda: {
        "port_reflection": ports("port", ("input", *ENDS), 0.08),
        "source_reflection": ports("source", SOURCES, 0.15),
        "attenuator_reflection": states("attenuator", {"device": 11, "standard": 1}, 0.1),
    },
    "y-factor-noise-figure": lambda: {
        "source_reflection": ports("source", ("hot", "cold"), 0.15),
        "device_reflection": ports("device", ("input", "output", "receiver"), 0.25),
    },
    "peak-power-from-average": lambda: {"vswr": ports("port", ENDS, 0.25)},
    "peak-power-sampling-comparison": lambda: {"vswr": ports("port", ENDS, 0.25)},
    "bolometer-dc-substitution": lambda: {
        "source_reflection": ports("port", ("source", "mount"), 0.25).format("source"),
        "standard_reflection": "port-mount.s1p",
    },
    "adaptor-efficiency-transfer": lambda: {
        "source_reflection": ports("bench", ("waveguide", "coax"), 0.3),
        "connected_reflection": ports("load", CONNECTIONS, 0.2),
        "calibration_limit": 0.001,
        "repeats": 2,
    },
    "dual-load-flow-calorimeter": lambda: {"load_reflection": ports("test", ["load"], 0.12), "repeats": 2},
}


@pytest.mark.parametrize("name", FILES)
def test_a_badly_matched_bench_gives_the_truth_from_its_files(name):
    result = nullpoint.run(name, sim=True, seed=1, settings=FILES[name]() | {"reflection_u": 0.0003})
    for quantity in result.quantities.values():
        for point in quantity.points() if quantity.truth is not None else ():
            assert abs(point.value - point.truth) < 1.5 * point.U95
            assert not [term for term in point.budget if "mismatch" in term.name and "phase" in term.basis]


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("if-substitution", {"vswr": "measured 1.1", "device_vswr": "measured 1.2"}),
        ("y-factor-noise-figure", {"source_reflection": "limit 0.1", "device_reflection": "limit 0.3"}),
        ("bolometer-dc-substitution", {"source_reflection": "limit 0.3", "standard_reflection": "limit 0.3"}),
        ("quarter-wave-reflectometer", {"line_reflection": "limit 0.004"}),
    ],
)
def test_the_other_kind_of_number_is_honest_too(name, settings):
    for score in nullpoint.rehearse(name, trials=40, seed=1, settings=settings).quantities.values():
        assert 0.7 < score.rms_error / score.rms_u < 1.3


def test_a_run_keeps_what_its_files_said():
    result = nullpoint.run(
        "if-substitution", sim=True, seed=1, settings=FILES["if-substitution"](), out="run"
    )
    for path in Path().glob("*.s?p"):
        path.unlink()
    assert nullpoint.report("run") == nullpoint.replay("run") == result
    assert "pad-{}.s2p" in Path("run/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"vswr": "port-load.s1p"}, "one file is needed for each of generator, load. Put {} where"),
        ({"device_vswr": "pad-10.s2p"}, "one file is needed for each of 0, 10, 20"),
        ({"device_vswr": "pad-{}.s2p", "steps": [30]}, "pad-30.s2p: cannot be read"),
        ({"vswr": "port-{}.s1p", "frequency": "30 GHz"}, "port-generator.s1p: covers 10 MHz to 20 GHz"),
        ({"device_vswr": "port-load.s1p", "steps": [10]}, "a device should be a two-port file"),
        ({"vswr": "measured 0.05"}, "should be a VSWR from 1 to 2"),
        ({"vswr": "roughly"}, 'should be a number, "limit" or "measured" and a number'),
    ],
)
def test_what_is_refused(settings, message):
    FILES["if-substitution"]()
    with pytest.raises(InputError, match=message):
        nullpoint.run("if-substitution", sim=True, settings=settings)


def test_files_are_never_read_at_a_frequency_that_nobody_gave():
    with pytest.raises(InputError, match="give the frequency"):
        reduced("if-substitution", "step,piston\n0,50\n10,40", vswr=ports("port", ENDS, 0.1))
