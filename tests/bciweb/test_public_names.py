"""What docs/extending.md promises to a plug-in's author is so."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest
from django.contrib.staticfiles import finders

from frontend.shared.plugins import folders
from robots.catalogue import TASKS

MANUAL = (Path(__file__).resolve().parents[2] / "docs" / "extending.md").read_text("utf-8")


def rows(heading):
    """Of the first table under it, with the names in each cell."""
    table = re.search(r"(?:^\|.*\n)+", MANUAL.partition(f"# {heading}\n")[2], re.MULTILINE)[0]
    cells = [line.split("|")[1:-1] for line in table.splitlines()[2:]]
    return [[re.findall(r"`([^`]+)`", cell) for cell in row] for row in cells]


PYTHON = [(module, name) for (module,), names, _ in rows("Python") for name in names]
SCRIPTS = {address: names for (address,), names, _ in rows("Scripts")}


@pytest.mark.parametrize(("module", "name"), PYTHON)
def test_a_public_name_exists_and_has_a_docstring(module, name):
    found = getattr(import_module(module), name)
    if type(found).__module__ != "types" and (inspect.isclass(found) or inspect.isfunction(found)):
        # A dataclass without one is given its signature.
        assert found.__doc__ and not found.__doc__.startswith(f"{name}(")
    else:  # a table, a constant or a type's alias, which can hold none
        assert re.search(rf"\b{name}\b", import_module(module).__doc__)


def test_the_example_and_the_manual_import_only_public_names():
    example = Path(__file__).resolve().parents[2] / "examples" / "lift" / "bciweb_lift"
    text = MANUAL + "".join(path.read_text("utf-8") for path in example.glob("*.py"))
    found = re.findall(r"^from ((?:common|decoding|robots)\S*) import (.*)", text, re.MULTILINE)
    used = {(module, name) for module, names in found for name in names.split(", ")}
    assert used and used - set(PYTHON) == set()


@pytest.mark.parametrize("address", SCRIPTS)
def test_a_public_script_exports_each_name_under_a_comment(address):
    source = Path(finders.find(address.removeprefix("/static/"))).read_text("utf-8")
    described = re.findall(r"\*/\nexport (?:async )?(?:function|const|class) (\w+)", source)
    assert set(SCRIPTS[address]) - set(described) == set()


def test_the_built_in_scripts_import_only_public_names_from_the_frontend():
    text = "".join(
        p.read_text("utf-8") for one in folders("static").values() for p in one.glob("*.js")
    )
    found = re.findall(r'import \{ (.*) \} from "(/static/\w+/.*)"', text)
    assert len(found) > 20
    for names, address in found:
        assert set(names.split(", ")) <= set(SCRIPTS[address]), address


def test_each_tasks_needs_are_as_it_declares_them():
    told = {name: needs for (name,), *needs, _ in rows("What each built-in task needs")}
    assert told.keys() == TASKS.built_in.keys()
    for name, needs in told.items():
        task = TASKS.get(name)
        declared = [task.robot_kind], task.needs_axes, task.needs_state, task.places
        assert [*map(set, needs)] == [*map(set, declared)], name
