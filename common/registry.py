"""Tables of plug-ins, each imported on first use, and the files that they bring for the browser."""

import logging
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name
from typing import Generic, Literal, TypeVar

from common.errors import InputError

T = TypeVar("T")
Folder = Literal["static", "templates"]


class Registry(Generic[T]):
    """Names to `module:attribute` paths: the built-in table, then `bciweb.<kind>s` entry points.

    An installed plug-in that cannot be imported, or lacks an attribute in `required`, is broken.
    """

    def __init__(
        self, kind: str, built_in: Mapping[str, str], required: Sequence[str] = ()
    ) -> None:
        self.kind = kind
        self.built_in = dict(built_in)
        self._required = required
        self._broken: set[str] = set()

    @cached_property
    def _paths(self) -> dict[str, str]:
        paths = dict(self.built_in)
        for entry in entry_points(group=f"bciweb.{self.kind}s"):
            # A stored model names its decoder, so no package may take over a built-in name.
            paths.setdefault(entry.name, entry.value)
        return paths

    def names(self) -> list[str]:
        """Without the broken ones, so that one of those takes no list or form down."""
        return [name for name in self._paths if name in self.built_in or self.find(name)]

    def get(self, name: str) -> T:
        if name not in self._paths:
            choices = ", ".join(self.names())
            raise InputError(f"There is no {self.kind} named {name!r}. Choose one of: {choices}.")
        try:
            found: T = resolve_name(self._paths[name])
            for attribute in self._required:
                getattr(found, attribute)
        except (Exception, SystemExit) as error:
            if name in self.built_in:
                raise
            raise InputError(
                f"The {self.kind} {name!r} is installed, but cannot be loaded "
                f"({type(error).__name__}: {error}). Mend or remove its package, then restart."
            ) from error
        self._broken.discard(name)
        return found

    def find(self, name: str | None) -> T | None:
        """None if it is gone or broken. Stored runs and models outlive their plug-ins."""
        if name is None or name not in self._paths or name in self._broken:
            return None
        try:
            return self.get(name)
        except InputError as error:
            self._broken.add(name)
            logging.getLogger(__name__).warning("%s", error)
            return None

    def title(self, name: str) -> str:
        """Its name stands in for the title of one that is gone."""
        return str(getattr(self.find(name), "title", name))

    def folders(self, called: Folder) -> dict[str, Path]:
        """The plug-ins' folders of that name, by the dotted name of the package that has each."""
        tops = dict.fromkeys(path.split(":")[0].split(".")[0] for path in self._paths.values())
        return {name: path for top in tops for name, path in _folders(top, called).items()}

    def file(self, name: str | None, file_name: str) -> str | None:
        """`package/file_name`, for that plug-in's template or static file, if there is one.

        The packages of its class come first, then those of its bases, then any other plug-in's.
        """
        if not (plug_in := self.find(name)):
            return None
        folders = self.folders("templates" if file_name.endswith(".html") else "static")
        modules = [base.__module__ for base in getattr(plug_in, "__mro__", ())]
        own = [one.rsplit(".", up)[0] for one in modules for up in range(one.count(".") + 1)]
        for package in (*own, *folders):
            if package in folders and (folders[package] / file_name).is_file():
                return f"{package}/{file_name}"
        return None


@cache
def _folders(top: str, called: Folder) -> dict[str, Path]:
    """This imports nothing, so it is quick, and no plug-in's code can make it fail."""
    spec = find_spec(top) if top.isidentifier() else None
    found = {}
    for root in map(Path, (spec and spec.submodule_search_locations) or ()):
        for path in sorted(root.rglob(f"{called}/")):
            parts = path.parent.relative_to(root).parts
            if all(part.isidentifier() and part not in ("static", "templates") for part in parts):
                found[".".join((top, *parts))] = path
    return found
