import pytest

from nullpoint import extend as x


class Row(x.Reading):
    step: x.Decibels
    loss: float


def less(*rows):
    readings = [Row(**dict(zip(("step", "loss", "time", "stretch"), row, strict=False))) for row in rows]
    found = x.less_reference(readings, "step", 0.0, lambda row: row.loss)
    return {step: each.tolist() for step, each in found.items()}


def test_a_steady_drift_is_taken_out():
    assert less((0, 0.0, 0), (10, 10.1, 1), (5, 5.9, 9), (0, 1.0, 10)) == {
        5: pytest.approx([5]),
        10: pytest.approx([10]),
    }


def test_nothing_is_interpolated_across_an_interruption():
    assert less((0, 1.0, 0), (10, 11.0, 1), (0, 7.0, 2, 1), (10, 17.0, 3, 1)) == {10: [10, 10]}


@pytest.mark.parametrize("timed", [False, True])
def test_repeats_that_were_taken_together_each_have_their_own_reference(timed):
    rows = [(0, 0.1), (0, 0.3), (10, 10.0), (10, 10.0)]
    assert less(*((*row, at) if timed else row for at, row in enumerate(rows))) == {
        10: pytest.approx([9.9, 9.7])
    }


def test_too_few_references_are_refused():
    with pytest.raises(x.ReadingsError, match="2 readings at step = 10 dB, and 1 at step = 0 dB"):
        less((0, 0.0), (10, 10.0), (10, 10.1))
    with pytest.raises(x.ReadingsError, match="needed at the reference"):
        less((10, 10.0), (20, 20.0))
