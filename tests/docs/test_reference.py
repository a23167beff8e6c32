"""The reference describes every argument, field and member of every public name."""

import inspect

import pytest

from docs.tools.reference import PUBLIC, described, own_members

RESULTS = {name: member for name, member in PUBLIC.items() if inspect.isclass(member)}


def undescribed(function):
    entries = described(function, "Parameters")
    return [name for name in inspect.signature(function).parameters if name != "self" and name not in entries]


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - RESULTS.keys()))
def test_every_argument_has_its_entry(name):
    assert undescribed(PUBLIC[name]) == []


@pytest.mark.parametrize("name", RESULTS)
def test_every_field_and_member_is_described(name):
    result = RESULTS[name]
    owners = [owner for owner in result.__mro__ if owner.__module__.startswith("tailcore")]
    fields = {field for owner in owners for field in inspect.get_annotations(owner) if field[0] != "_"}
    assert fields - described(result, "Attributes").keys() == set()
    for member, function in own_members(result).items():
        text = inspect.getdoc(getattr(result, member))
        assert text, member
        # A short method may describe its arguments in its sentence.
        assert [argument for argument in undescribed(function) if f"`{argument}`" not in text] == [], member
