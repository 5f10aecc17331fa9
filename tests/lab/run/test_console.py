import io

import pytest

from nullpoint.errors import PersonNeeded
from nullpoint.instruments.operator import Request
from nullpoint.lab.run.console import ConsoleOperator


def test_a_number_is_asked_for_until_it_has_its_unit(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.StringIO("12\nabc\n-12,5 µV\n"))
    assert ConsoleOperator().ask(Request("meter", "read", "Read the meter.", unit="V")) == -12.5e-6
    shown = capsys.readouterr()
    assert shown.out == ""
    assert "Read the meter." in shown.err
    assert "12 needs a unit" in shown.err


@pytest.mark.parametrize("typed", ["", "n\n", "No\n"])
def test_no_or_no_keyboard_is_no_confirmation(monkeypatch, typed):
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    with pytest.raises(PersonNeeded, match="Connect it"):
        ConsoleOperator().ask(Request("point", "select", "Connect it."))
