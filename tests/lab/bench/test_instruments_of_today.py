import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.drivers.base import DRIVERS
from nullpoint.drivers.finding import drivers_of_model
from nullpoint.instruments.roles import RfSource
from nullpoint.sim_backends.instruments.surroundings.fluke_1620a import Fluke1620A
from nullpoint.sim_backends.parts import RfFeed
from nullpoint.testing.rig import on_twin, sent
from tests.support import BENCH, SHORT, write

ROOM = '[instruments.room]\ndriver = "fluke-1620a"\naddress = "COM5"\n'


def test_the_room_goes_into_any_run_on_its_bench():
    bench = write("bench.toml", BENCH + ROOM)
    about = nullpoint.run(
        "insertion-loss", bench=bench, sim=True, seed=1, settings=SHORT, about={"humidity": "50 %"}, out="run"
    ).about
    low, high = about["climate"]["temperature"]
    assert (high - low, about["temperature"], about["humidity"]) == (
        pytest.approx(0.6, abs=0.1),
        pytest.approx(296.15, abs=0.2),
        0.5,
    )
    assert nullpoint.replay("run").about == about


def test_a_hygrometer_that_falls_silent_costs_no_run(monkeypatch):
    execute = Fluke1620A.execute
    monkeypatch.setattr(
        Fluke1620A, "execute", lambda twin, message: execute(twin, message) if twin.time < 600 else None
    )
    result = nullpoint.run(
        "insertion-loss", bench=write("bench.toml", BENCH + ROOM), sim=True, seed=1, settings=SHORT
    )
    assert result.status == "complete"
    assert any("not recorded to the end" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("agilent-n5173b", "Did you mean 'keysight-n5173b'"),
        ("N5183B", "Did you mean 'keysight-n5183'"),
        ("R&S SMA100B", "Did you mean 'rs-sma100b'"),
        ("keysight-33522b", "Did you mean 'keysight-33500b'"),
        ("keysigth-e8257d", "Did you mean 'keysight-e8257d'"),
        ("keysight-e8267d", "Choose from: .*scpi-generator"),
    ],
)
def test_a_wrong_name_suggests_the_right_one_and_no_other_model(typed, hint):
    with pytest.raises(InputError, match=hint):
        nullpoint.check(write("bench.toml", BENCH.replace("keysight-e8257d", typed)))


def test_each_model_is_found_by_its_number():
    for name, driver in DRIVERS.all().items():
        assert driver.models or not driver.buses or name.startswith("scpi-"), name
        for model in driver.models:
            assert name in drivers_of_model(model.lower())
    assert nullpoint.list("N5183A")["name"] == "keysight-n5183"


def test_a_generator_of_any_make():
    keys = {
        "frequency_header": "CF0",
        "power_header": ":LEV",
        "output_header": "RF",
        "setup": ["*RST", "MOD:SHUT 1"],
    }
    with on_twin("scpi-generator", RfSource, feed := RfFeed(), **keys) as rig:
        rig.device.set_frequency(1e9)
        rig.device.set_power(1e-3)
        rig.device.set_output(True)
        assert (feed.on, feed.hertz, feed.watts) == (True, 1e9, pytest.approx(1e-3, rel=0.13))
        assert {"CF0 1000000000.000", ":LEV 0.00DBM", "RF 1"} <= set(sent(rig))
    with (
        pytest.raises(InputError, match="setup"),
        on_twin("scpi-generator", RfSource, feed, setup=["*RST\nOUTP 1"]),
    ):
        pass
