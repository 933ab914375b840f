"""A program written against a release keeps working: its names, arguments and flags all remain."""

import json

import pytest

from tools import interface

RELEASES = sorted(interface.FOLDER.glob("release-*.json"))


def parsed(parameters):
    """By name: the kind, and the default or None."""
    found = {}
    for text in parameters:
        kind, rest = text.split(" ", 1)
        name, equals, default = rest.partition("=")
        found[name] = kind, default if equals else None
    return found


def breaks(released, current):
    """The ways in which a call that suited the released parameters could fail, or change, today."""
    old, new = parsed(released), parsed(current)
    for place, (name, (kind, default)) in enumerate(old.items()):
        if name not in new:
            yield f"{name} is gone"
        elif kind != "keyword_only" and (list(new).index(name), new[name][0]) != (place, kind):
            yield f"{name} has moved"
        elif default is not None and new[name][1] != default:
            yield f"{name} has another default"
    for name, (kind, default) in new.items():
        if name not in old and default is None and not kind.startswith("var_"):
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    ("current", "expected"),
    [
        (["positional_or_keyword a", "keyword_only b=1", "keyword_only c=2"], []),
        (["positional_or_keyword a"], ["b is gone"]),
        (["keyword_only a", "keyword_only b=1"], ["a has moved"]),
        (["positional_or_keyword a", "keyword_only b=2"], ["b has another default"]),
        (
            ["positional_or_keyword a", "keyword_only b=1", "keyword_only c"],
            ["c is new and required"],
        ),
    ],
)
def test_breaks_are_seen(current, expected):
    assert list(breaks(["positional_or_keyword a", "keyword_only b=1"], current)) == expected


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_released_names_and_signatures_remain(release):
    released, current = json.loads(release.read_text())["names"], interface.describe()["names"]
    assert sorted(set(released) - set(current)) == []
    broken = {
        name: list(breaks(parameters, current[name] or []))
        for name, parameters in released.items()
        if parameters is not None
    }
    assert {name: reasons for name, reasons in broken.items() if reasons} == {}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_released_commands_and_flags_remain(release):
    current = interface.commands()
    for command, released in json.loads(release.read_text())["commands"].items():
        flags = current[command]
        assert set(released) <= set(flags), command
        for flag, now in flags.items():
            before = released.get(flag, {"required": False, "choices": []})
            assert before["required"] or not now["required"], (command, flag)
            assert not now["choices"] or set(before["choices"]) <= set(now["choices"]), flag
