import json
import sys

import pytest

from common.errors import InputError
from common.registry import Registry


def test_an_entry_is_imported_only_when_it_is_used():
    registry = Registry("toy", {"good": "json:loads", "absent": "no_such_module:thing"})
    assert registry.names() == ["good", "absent"]
    assert registry.get("good") is json.loads


def test_an_unknown_name_gets_the_list_of_known_ones():
    with pytest.raises(InputError, match=r"no toy named 'c'\. Choose one of: a, b\."):
        Registry("toy", {"a": "json:loads", "b": "json:dumps"}).get("c")


def test_a_package_adds_names_but_cannot_replace_one(tmp_path, monkeypatch):
    listing = tmp_path / "my_toys-1.0.dist-info"
    listing.mkdir()
    (listing / "METADATA").write_text("Name: my-toys\nVersion: 1.0\n", encoding="utf-8")
    entries = "[bciweb.toys]\nown = sys:exit\nbuilt_in = sys:exit\n"
    (listing / "entry_points.txt").write_text(entries, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    registry = Registry("toy", {"built_in": "json:loads"})
    assert registry.names() == ["built_in", "own"]
    assert registry.get("own") is sys.exit
    assert registry.get("built_in") is json.loads


def test_a_broken_plugin_is_left_out_and_says_why(tmp_path, monkeypatch):
    listing = tmp_path / "my_toys-1.0.dist-info"
    listing.mkdir()
    (listing / "METADATA").write_text("Name: my-toys\nVersion: 1.0\n", encoding="utf-8")
    entries = "[bciweb.toys]\ngood = json:loads\nabsent = no_such_module:thing\nodd = math:pi\n"
    (listing / "entry_points.txt").write_text(entries, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    registry = Registry("toy", {}, required=["__call__"])
    assert registry.names() == ["good"]
    assert [registry.find(name) for name in ("good", "odd", "gone")] == [json.loads, None, None]
    with pytest.raises(InputError, match=r"'absent' is installed, but .* 'no_such_module'"):
        registry.get("absent")
