"""The simulated bench against the figures of JPL TR 32-887."""

import math
import statistics

import numpy as np
import pytest

import nullpoint
from nullpoint.clock import SimulatedClock
from nullpoint.lab.run.access import simulate
from nullpoint.lab.run.job import make_job
from nullpoint.sim_backends.physics.thermistor import ROOM, CompensatedBridge, Thermistor


def recorder(seed, **effects):
    """The null in dB as a function of time, like the report's Fig. 4."""
    job = make_job("insertion-loss", None, True, sim_settings={"ideal": True, **effects}, seed=seed)
    parts = simulate(job, SimulatedClock()).world.parts
    parts["source"].on, parts["source"].watts = True, 1.5e-3
    parts["insertion_point"].move("through")
    parts["selector"].move("null")
    parts["divider"].ratio = 1.0
    return lambda time: -20 * math.log10(1 - parts["null_voltmeter"].volts(time) / 3.2)


def test_jitter_is_0_0004_db_peak_to_peak():
    ten_minutes = [
        [null(time) for time in range(600)] for null in (recorder(n, jitter=0.0004) for n in range(20))
    ]
    assert np.ptp(ten_minutes, axis=1).mean() == pytest.approx(0.0004, rel=0.1)


def test_drift_is_0_0015_db_an_hour():
    rates = [(null(60) - null(0)) * 60 for null in (recorder(seed, drift=0.0015) for seed in range(300))]
    assert math.sqrt(statistics.fmean(rate**2 for rate in rates)) == pytest.approx(0.0015, rel=0.1)


@pytest.mark.parametrize(
    ("loss", "mounts"),
    [(3, (0.0032, 0.0033, 0.0051)), (10, (0.002, 0.004, 0.007)), (20, (-0.045, -0.031, -0.017))],
)
def test_the_mounts_are_like_table_1(loss, mounts):
    effects = {"ideal": True, "nonlinearity": 1, "loss": loss}
    rehearsal = nullpoint.rehearse(
        "insertion-loss", trials=30, settings={"sets": 1, "readings": 5}, sim_settings=effects, seed=1
    )
    shortfall = -rehearsal.quantities["insertion_loss"].bias
    assert shortfall == pytest.approx(statistics.fmean(mounts), abs=statistics.stdev(mounts))


def test_a_perfect_bridge_withdraws_just_the_rf_power_until_its_bias_runs_out():
    bead = Thermistor()
    bridge = CompensatedBridge(bead, bead)
    assert bead.resistance(bead.temperature(200)) == pytest.approx(200)
    assert bridge.substituted(1.5e-3) == pytest.approx(1.5e-3, rel=1e-12)
    assert bridge.substituted(1.0) == bead.holding_power(200, ROOM) == pytest.approx(15e-3, rel=0.05)


def test_the_mounts_lag():
    null = recorder(1, thermal_lag=0.7)
    assert null(0.7) / null(100) == pytest.approx(math.sqrt(1 - math.exp(-1)), rel=1e-3)
