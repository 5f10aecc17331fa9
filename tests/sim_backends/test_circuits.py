"""Against scikit-rf, and against thermodynamics."""

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

from nullpoint.sim_backends.physics import circuits
from nullpoint.sim_backends.physics.circuits import Circuit, termination
from nullpoint.sim_backends.physics.joints import contact

PORTS = {"generator": 1, "junction": 4, "section": 2, "splitter": 3, "load": 1, "detector": 1}
JOINTS = [
    (("generator", 1), ("junction", 1)),
    (("junction", 2), ("section", 1)),
    (("section", 2), ("splitter", 2)),
    (("junction", 3), ("splitter", 3)),
    (("junction", 4), ("load", 1)),
    (("splitter", 1), ("detector", 1)),
]
seeds = st.integers(0, 2**32 - 1)


def passive_parts(seed):
    """Neither matched nor reciprocal."""
    random = np.random.default_rng(seed)
    parts = {name: random.normal(size=(n, n, 2)) @ [1, 1j] for name, n in PORTS.items()}
    return {name: s / np.linalg.norm(s, 2) * random.uniform(0.1, 0.95) for name, s in parts.items()}


@given(seeds)
def test_a_circuit_with_a_loop_agrees_with_scikit_rf(seed):
    parts, frequency = passive_parts(seed), skrf.Frequency(1, 1, 1, "GHz")
    theirs = {name: skrf.Network(frequency=frequency, s=s[None], name=name) for name, s in parts.items()}
    theirs |= {name: skrf.circuit.Circuit.Port(frequency, name) for name in ("generator", "detector")}
    joints = [[(theirs[name], port - 1) for name, port in joint] for joint in JOINTS]
    (s11, s12), (s21, s22) = skrf.circuit.Circuit(joints).network.s[0]
    source, load = parts["generator"][0, 0], parts["detector"][0, 0]
    wave = s21 / ((1 - source * s11) * (1 - load * s22) - source * load * s12 * s21)
    circuit = Circuit(parts, *JOINTS)
    assert circuit.wave(("generator", 1), ("detector", 1)) == pytest.approx(wave)
    assert circuit.absorbed(("generator", 1), "detector") == pytest.approx(
        abs(wave) ** 2 * (1 - abs(load) ** 2)
    )


@given(seeds)
def test_in_equilibrium_a_matched_load_takes_as_much_noise_as_it_gives(seed):
    parts = passive_parts(seed) | {"detector": termination()}
    noise = Circuit(parts, *JOINTS).noise(dict.fromkeys(parts, 296.0), ("detector", 1))
    assert noise == pytest.approx(296)


def test_a_pad_puts_its_own_noise_in_place_of_what_it_takes():
    circuit = Circuit(
        {"source": termination(), "pad": circuits.line(40, 10), "receiver": termination()},
        (("source", 1), ("pad", 1)),
        (("pad", 2), ("receiver", 1)),
    )
    assert circuit.noise({"source": 10_000, "pad": 300}, ("receiver", 1)) == pytest.approx(1000 + 270)
    circuit.replace("pad", circuits.line())
    assert circuit.noise({"source": 10_000, "pad": 300}, ("receiver", 1)) == pytest.approx(10_000)


def test_a_splitters_outputs_correlate_by_half_the_difference_of_temperature():
    parts = {"source": termination(), "splitter": circuits.splitter(), "a": termination(), "b": termination()}
    joints = [((name, 1), ("splitter", port)) for port, name in enumerate(["source", "a", "b"], 1)]
    noise = Circuit(parts, *joints).noise({"source": 1300, "splitter": 300}, ("a", 1), ("b", 1))
    assert noise == pytest.approx(500)


def test_a_perfect_coupler_loses_nothing():
    s = circuits.coupler(10)
    assert s @ s.conj().T == pytest.approx(np.eye(4))
    assert abs(s[2, 0]) ** 2 == pytest.approx(0.1)


def test_a_contact_is_a_resistance_in_series():
    ohms = 0.05
    passed = 100 / (100 + ohms)
    joint = contact(-20 * np.log10(passed))
    assert (joint.s11, joint.s21) == pytest.approx((ohms / (100 + ohms), passed))


def test_a_port_cannot_be_joined_twice():
    with pytest.raises(ValueError, match="joined twice"):
        Circuit(passive_parts(1), *JOINTS, (("load", 1), ("detector", 1)))
