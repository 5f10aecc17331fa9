from pathlib import Path

import pytest

from nullpoint import InputError
from nullpoint.formats.file_names import length_in_name


@pytest.mark.parametrize("name", ["ab-6.031m", "AB_6,031m", "ab 6p031 m", "2-6031mm", "ab_603,1cm_raw"])
def test_a_length_as_people_write_it(name):
    assert length_in_name(Path(f"{name}.s2p")) == pytest.approx(6.031)


@pytest.mark.parametrize("name", ["ab-6_031m", "ab-6,031mm", "1m-2m"])
def test_one_that_can_be_read_in_two_ways_is_refused(name):
    with pytest.raises(InputError, match=name):
        length_in_name(Path(f"{name}.s2p"))


def test_a_minus_sign_is_one_that_follows_no_word():
    assert [length_in_name(Path(name)) for name in ("probe_-2mm.s1p", "probe-2mm.s1p")] == [-0.002, 0.002]
