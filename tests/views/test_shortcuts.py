import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotate_app.views.label.shortcuts import levels
from annotate_app.views.paths import file_name


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e6))
def test_levels_span_any_scale(low, width):
    values = [level.value for level in levels((low, low + width))]
    assert (values[0], values[-1]) == (low, low + width)
    assert values == sorted(set(values))


def test_a_scale_of_digits_is_its_own_keys():
    assert [(level.key, level.value) for level in levels((0.0, 2.0))] == [
        ("0", 0),
        ("1", 1),
        ("2", 2),
    ]
    assert [level.value for level in levels((0.0, 1.0))] == [0, 0.25, 0.5, 0.75, 1]


@pytest.mark.parametrize(
    ("title", "name"),
    [("../Cats: 2", "cats-2"), ("???", "project"), ("NUL", "nul-project"), ("Öl", "öl")],
)
def test_a_title_becomes_a_safe_file_name(title, name):
    assert file_name(title, "project") == name
