import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotate_app.names import class_form, matching_class, matching_name, normal_form

NAMES = ["good", "Café crème", "STRASSE", "not sure", "1st line", "返金希望", "C++"]
RESPELLINGS = st.lists(
    st.sampled_from(
        [
            str.upper,
            str.title,
            lambda name: unicodedata.normalize("NFD", name),
            lambda name: name.replace(" ", "\u00a0 "),
            lambda name: name.replace("o", "ｏ").replace("SS", "ß"),
            " {}\u200b".format,
        ]
    )
)
DECORATIONS = st.lists(st.sampled_from(["'{}'", '"{}".', "**{}**", "`{}`", "“{}”", "_{}_"]))


@given(st.sampled_from(NAMES), RESPELLINGS, DECORATIONS)
def test_every_spelling_of_a_name_finds_it(name, respellings, decorations):
    spelt = name
    for respell in respellings:
        spelt = respell(spelt)
    assert normal_form(spelt) == normal_form(name)
    assert matching_name(spelt, NAMES) == name
    for decoration in decorations:
        spelt = decoration.format(spelt)
    assert class_form(spelt) == class_form(name)
    assert matching_class(spelt, NAMES) == name


@pytest.mark.parametrize("match", [matching_name, matching_class])
def test_among_names_that_differ_in_case_only_an_exact_one_matches(match):
    found = [match(name, ["Ana", "ana"]) for name in ("Ana", "ana ", "ANA")]
    assert found == ["Ana", "ana", None]


@pytest.mark.parametrize(
    "classes", [["AA", "Aa", "aa"], ["*", "**", "***"], ["A", "A*"], ["x2", "x²"], ["+", "-", "."]]
)
def test_codes_and_signs_stay_apart(classes):
    assert len(set(map(class_form, classes))) == len(classes)
