"""Every procedure of the field keeps a person out of the field, and says how strong it is."""

import re

import pytest

import nullpoint
from nullpoint.cli.display import show_result
from nullpoint.extend import NetworkAnalyser, RfSource
from nullpoint.lab.bench.file import BenchFile
from nullpoint.lab.run.job import usual_bench
from nullpoint.procedures.base import PROCEDURES
from nullpoint.procedures.fields.radiating import Exposure, beside_an_antenna, reference_level
from nullpoint.sim_backends.hands import SimulatedOperator
from nullpoint.sim_backends.network_analyser import AnalyserPorts
from nullpoint.sim_backends.parts import RfFeed

FIELD = [name for name, kind in PROCEDURES.all().items() if ".procedures.fields." in kind.__module__]
WITHOUT_AN_ANTENNA = {"field-receiver-calibration"}
OTHER_WAYS = [
    (
        "horn-gain-two-antenna",
        {"instrument": "network-analyser", "frequency": "9GHz:10GHz:1GHz", "antennas": 3, "positions": 7},
    ),
    ("loop-standard-field", {"method": "both", "distance": 0.6}),
]
HANDS_ON = re.compile(
    r"(?i)(^|[.:] )(place|put|mount|move|raise|rotate|point|aim|align|stand|hang|join|connect|substitute|replace"
    r"|measure|switch|turn the [a-z ]+ UP)\b"
)
"""By what the person reads, which the run does not go by."""
IN_THE_ANTENNA = {"near-zone-e-field": "Set the attenuator"}


@pytest.mark.parametrize("by_hand", ["nothing", "all but the sources", "everything"])
@pytest.mark.parametrize(("name", "settings"), [*((name, {}) for name in FIELD), *OTHER_WAYS])
def test_rf_is_off_whenever_a_person_is_sent_to_the_antennas(name, settings, by_hand, monkeypatch):
    asked, perform = [], SimulatedOperator.perform

    def watched(operator, request):
        feeds = [part for part in operator._world.parts.values() if isinstance(part, RfFeed | AnalyserPorts)]
        assert feeds
        asked.append((request.text, any(feed.on for feed in feeds)))
        return perform(operator, request)

    tables = {}
    for role, table in usual_bench(name).tables["instruments"].items():
        if role not in PROCEDURES[name].roles():  # a bridge's voltmeter
            tables |= {role: table} if by_hand == "nothing" else {}
            continue
        kind, _ = PROCEDURES[name].roles()[role]
        stays = by_hand == "nothing" or (by_hand != "everything" and kind in (RfSource, NetworkAnalyser))
        limits = {key: value for key, value in table.items() if key.startswith(("max_", "min_"))}
        tables[role] = table if stays else {"driver": "person", **limits}
    bench = BenchFile.of({"instruments": tables}, "the test's bench", procedure=PROCEDURES[name])
    monkeypatch.setattr(SimulatedOperator, "perform", watched)
    result = nullpoint.run(name, bench=bench, sim=True, seed=1, settings=settings)
    assert result.status == "complete"
    hands_on = [
        (text, is_on)
        for text, is_on in asked
        if HANDS_ON.search(text) or IN_THE_ANTENNA.get(name, "\0") in text
    ]
    assert hands_on
    assert [text for text, is_on in hands_on if is_on] == []


@pytest.mark.parametrize("name", [name for name in FIELD if name not in WITHOUT_AN_ANTENNA])
def test_a_dry_run_says_the_highest_field(name, capsys):
    result = nullpoint.run(name, sim=True, seed=1)
    show_result(result, as_json=False)
    assert re.search(
        r"highest field that a person could stand in: [\d.]+ \S?V/m at ", capsys.readouterr().out
    )
    assert result.details["highest_field"]["volts_per_metre"] > 0


def test_the_reference_level_is_that_of_the_table():
    """It prints 27.5 V/m from 30 to 300 MHz, and its pieces meet."""
    assert reference_level(100e6) == pytest.approx(27.5, rel=3e-3)
    assert reference_level(10e9) == pytest.approx(61.4, rel=1e-3)
    for edge in (1.34e6, 30e6, 300e6, 1500e6):
        assert reference_level(edge * 0.9999) == pytest.approx(reference_level(edge * 1.0001), rel=3e-3)
    assert "No reference level" in str(Exposure(1.0, 10e3, "here"))


def test_a_watt_in_a_dipole_gives_seven_volts_over_the_distance():
    assert beside_an_antenna(1.0, 100e6).volts_per_metre == pytest.approx(7.01 / 0.2, rel=1e-3)


def test_a_field_above_the_reference_level_is_warned_of():
    quiet = nullpoint.run("loop-standard-field", sim=True, seed=1, settings={"frequency": 30e6})
    assert not any("Keep people away" in text for text in quiet.warnings)
    loud = nullpoint.run(
        "loop-standard-field", sim=True, seed=1, settings={"frequency": 30e6, "current": 0.12}
    )
    assert loud.details["highest_field"]["volts_per_metre"] == pytest.approx(
        377 * 0.12 * 0.1**2 / 0.016, rel=0.02
    )
    assert any("Keep people away" in text for text in loud.warnings)
