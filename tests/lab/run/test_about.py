import csv
import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.testing.checks import readings
from tests.support import ROOT, SHORT, SHORT_FLAGS, STANDARD, write

SAID = {"item": "=Pad, 3 dB", "serial": "0042", "temperature": 296.15, "humidity": 0.45}


def test_a_result_and_its_tables_say_whose_and_when(cli):
    words = ["item==Pad, 3 dB", "Serial=0042", "temperature=23 °C", "humidity=45 %RH"]
    flags = [part for word in words for part in ("--about", word)]
    status, shown, _ = cli("run", "insertion-loss", "--sim", *SHORT_FLAGS, *flags, "--out", "run", "--json")
    result = json.loads(shown)
    assert (status, result["about"]) == (0, pytest.approx(SAID))
    started, finished = (datetime.fromisoformat(result[key]) for key in ("started", "finished"))
    assert abs(started - datetime.now(UTC)) < timedelta(minutes=5)
    assert (finished - started).total_seconds() == pytest.approx(result["bench_seconds"], abs=1)
    with Path("run/budget.csv").open(encoding="utf-8", newline="") as file:
        for row in (*readings("run"), *csv.DictReader(file)):
            assert (row["item"], row["serial"], row["started"]) == ("'=Pad, 3 dB", "0042", result["started"])
    again = nullpoint.reduce("insertion-loss", "run/readings.csv", about={"note": "again"})
    assert (again.about, again.started) == (pytest.approx(SAID | {"note": "again"}), result["started"])
    assert timedelta(0) <= finished - datetime.fromisoformat(again.finished) < timedelta(minutes=1)
    assert again.to_table()[0]["serial"] == "0042"


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ({"temperature": "23"}, 296.15),
        ({"temperature": 296}, 296),
        ({"temperature": "23,0 C"}, 296.15),
        ({"humidity": "45"}, 0.45),
        ({"humidity": "0,5 %"}, 0.005),
    ],
)
def test_conditions_as_people_type_them(given, meant):
    result = nullpoint.reduce(
        "insertion-loss", ROOT / "examples/part-239.csv", about=given | {"date": "1966-03-01"}
    )
    assert (list(result.about.values()), result.started[:10]) == ([pytest.approx(meant)], "1966-03-01")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"seriel": "1"}, "Did you mean 'serial'"),
        ({"temperature": "73"}, "needs its unit"),
        ({"humidity": "120 %"}, "humidity"),
        ({"date": "2026-01-01"}, "for `reduce`"),
    ],
)
def test_a_slip_is_refused_before_the_run(given, message):
    with pytest.raises(InputError, match=message):
        nullpoint.run("insertion-loss", sim=True, about=given)


def test_a_step_is_laid_over_its_sequence_and_a_simulated_calendar_runs_on():
    step = f'[[step]]\nprocedure = "insertion-loss"\nset = {{ sets = {SHORT["sets"]}, readings = 5 }}\n'
    text = f'[about]\nitem = "Pad"\nserial = 1\n{step}{step}wait = "2 d"\nabout = {{ serial = "2" }}\n'
    first, second = (
        s.result
        for s in nullpoint.run(
            write("s.toml", text), sim=True, out="night", about={"operator": "Bench 3"}
        ).steps
    )
    assert (
        first.about == {"item": "Pad", "serial": "1", "operator": "Bench 3"} == second.about | {"serial": "1"}
    )
    assert second.about["serial"] == "2"
    gap = datetime.fromisoformat(second.started) - datetime.fromisoformat(first.finished)
    assert gap.total_seconds() == pytest.approx(2 * 86400, abs=2)


@pytest.mark.parametrize(
    "top",
    [
        "Model: 8478B\nSerial number: 2106A-1\nCertificate no.: K-17\n",
        "# name = 8478B\n# S/N = 2106A-1\n# report number = K-17\n",
        "Description,8478B,,\nSerial No,2106A-1,,\nCertificate,K-17,,\n",
    ],
)
def test_a_standards_nameplate_goes_down_the_chain(top):
    table = write("mount.csv", top + Path(STANDARD).read_text().partition("\n")[2])
    settings = {"frequency": "1 GHz, 2 GHz", "repeats": 2}
    about = {"item": "Sensor [A]", "serial": "77"}
    nullpoint.run(
        "power-meter-comparison", sim=True, settings=settings | {"standard": table}, about=about, out="first"
    )
    second = nullpoint.run(
        "power-meter-comparison", sim=True, settings=settings | {"standard": "first/calibration.csv"}
    )
    assert [
        [item[key] for key in ("name", "serial", "certificate", "file")]
        for item in second.details["standards"]
    ] == [
        ["Sensor  A", "77", None, "calibration.csv"],
        ["8478B", "2106A-1", "K-17", "mount.csv"],
    ]
