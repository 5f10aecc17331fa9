import pytest

from tests import oversize


@pytest.mark.parametrize("name", oversize.CASES)
def test_a_file_past_its_limit_is_refused(name, cli):
    """The `limits` benchmark times these under a memory cap."""
    status, _, error = cli(*oversize.arguments(name))
    assert (status, name in error, "limit" in error) == (2, True, True), error
