from pathlib import Path

from tests.compatibility.surface import surface


def test_the_public_names_and_flags_are_those_on_record():
    """A line may gain an optional argument. None may be lost."""
    assert surface() == Path(__file__).with_name("surface.txt").read_text("utf-8").splitlines()
