import math

import pytest

from nullpoint import InputError
from nullpoint.analysis.power import mount_efficiency
from nullpoint.records.result import Remark
from tests.support import STANDARD, reduced, run

ADAPTOR = "adaptor-efficiency-transfer"
POWERS = {"standard": 4.9e-3, "adaptor_sensor": 4.7e-3, "sensor": 4.8e-3, "adaptor_standard": 4.8e-3}


def test_adaptor_method():
    table = "connected,power\nstandard,1\nadaptor_sensor,0.922965\nsensor,0.998863\nadaptor_standard,1"
    result = reduced(ADAPTOR, table, calibration_factor=0.99, standard_reflection="0")
    assert result["efficiency"].value == pytest.approx(0.950563, abs=1e-6)
    assert result.details["epsilon"] == pytest.approx(0.08223, abs=1e-5)
    assert mount_efficiency.adaptor_error_limits(3, 0.0412, 0.02) == pytest.approx((-62e-5, 20e-5), abs=5e-6)

    type_n = f"{table}\nsensor_transition,{0.998863 / 1.01}\nadaptor_standard_transition,1"
    efficiency = reduced(ADAPTOR, type_n)["efficiency"]
    (term,) = [t for t in efficiency.budget if t.name == "transition"]
    assert term.u * math.sqrt(3) / efficiency.value == pytest.approx(0.0025, abs=2e-5)


def typed(heading="", cell="", **settings):
    """The result, and the relative size of each line of its budget."""
    table = f"connected,power{heading}\n" + "\n".join(
        f"{name},{watts}{cell}" for name, watts in POWERS.items()
    )
    result = reduced(ADAPTOR, table, standard=STANDARD, frequency="8GHz", **settings)
    return result, {term.name: term.u / result["efficiency"].value for term in result["efficiency"].budget}


def test_no_term_is_zero_for_want_of_a_column_and_no_setting_is_ignored():
    result, lines = typed(reflection_u=0.1, linearity="5%")
    assert {"connected_reflection", "level_limit", "adaptor_reflection"} <= set(result.assumed)
    assert lines["mismatch"] == pytest.approx(0.1**2 / 12**0.5, rel=0.02)
    assert lines["generator's level"] == pytest.approx(0.005 / 3**0.5)
    assert lines["linearity"] == pytest.approx(0.05 * 0.485 / 3**0.5)
    assert any(warning.endswith("used them: reflection_u.") for warning in result.warnings)


def test_measured_reflections_bring_their_uncertainty():
    result, lines = typed(",monitor,reflection", ",1e-3,0.04", reflection_u=0.1, source_reflection=0)
    assert lines["mismatch"] == pytest.approx(2 * 0.04 * 0.1 / (1 - 0.04**2))
    assert not {"connected_reflection", "level_limit", "adaptor_reflection"} & set(result.assumed)


def test_a_monitor_is_read_with_every_connection_or_with_none():
    table = (
        "connected,power,monitor\nstandard,1,0.3\nadaptor_sensor,0.9,\nsensor,1,0.3\nadaptor_standard,1,0.3"
    )
    with pytest.raises(InputError, match="no monitor reading"):
        reduced(ADAPTOR, table)


def test_each_fact_moves_the_result_or_is_caught():
    def tried(fact, value, **settings):
        effects = {"ideal": True, "mismatch": 1, "adaptor_efficiency": 1, f"actual.{fact}": value}
        result = run(ADAPTOR, {"repeats": 2, "source_reflection": 0} | settings, **effects)
        told = " ".join(warning for warning in result.warnings if not isinstance(warning, Remark))
        return result["efficiency"].value / result["efficiency"].truth, told

    assert tried("calibration_factor", 0.9) == (pytest.approx(1 / 0.9, rel=1e-5), "")
    assert tried("adaptor_reflection", 0.3) == (pytest.approx(1, rel=1e-5), "")
    moved, warned = tried("standard_reflection", 0.2)
    assert moved == pytest.approx((1 - 0.2**2) / (1 - 0.01**2), rel=1e-5)
    assert "The standard reflects 0.200" in warned
    assert "not tuned for case 3" in tried("case", 1, case=3)[1]
    assert 1e-3 < abs(tried("source_reflection", 0.2)[0] - 1) < 0.2 * (0.01 + 0.13 + 0.1 + 0.04)


def test_the_methods_limit_follows_the_adaptors_measured_reflection():
    def method(size):
        efficiency = run(ADAPTOR, {"repeats": 2}, **{"actual.adaptor_reflection": size})["efficiency"]
        return next(term.u for term in efficiency.budget if term.name == "method")

    assert method(0.3) > 2 * method(0.03)
