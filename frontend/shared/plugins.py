"""Serves the plug-ins' templates and static files, each as `<its package>/<its name>`."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.contrib.staticfiles.finders import FileSystemFinder
from django.core.files.storage import FileSystemStorage
from django.template import Context, Library, Origin
from django.template.loaders import filesystem
from django.templatetags.static import static
from django.utils.html import format_html

from common.registry import Folder, Registry
from decoding.decoders import DECODERS
from robots.catalogue import ROBOTS, TASKS

register = Library()
_TABLES: dict[str, Registry[Any]] = {"decoder": DECODERS, "robot": ROBOTS, "task": TASKS}


def folders(called: Folder) -> dict[str, Path]:
    return {name: path for one in _TABLES.values() for name, path in one.folders(called).items()}


class StaticFinder(FileSystemFinder):
    def __init__(self) -> None:
        self.locations, self.storages = [], {}
        for package, path in folders("static").items():
            self.locations.append((package, str(path)))
            storage = self.storages[str(path)] = FileSystemStorage(path)
            storage.prefix = package  # type: ignore[attr-defined]

    def list(self, ignore_patterns: Any) -> Iterator[tuple[str, Any]]:
        # The server reads each file's size as it starts, and would stop at a dangling link.
        for path, storage in super().list(ignore_patterns):
            if Path(storage.path(path)).is_file():
                yield path, storage


class TemplateLoader(filesystem.Loader):
    def get_template_sources(self, template_name: str) -> Iterator[Origin]:
        package, _, rest = template_name.partition("/")
        if folder := folders("templates").get(package):
            for found in filesystem.Loader(self.engine, [folder]).get_template_sources(rest):
                yield Origin(found.name, template_name, self)


@register.simple_tag
def robot_script(name: str) -> str:
    """The address of the script that draws this robot. Without one, its state is listed."""
    robot = ROBOTS.find(name)
    found = ROBOTS.file(name, f"{robot.kind}.js") if robot else None
    return static(found) if found else ""


@register.simple_tag
def task_script(name: str | None) -> str:
    task = TASKS.find(name)
    found = TASKS.file(name, f"{task.live_view}.js") if task and task.live_view else None
    return static(found) if found else ""


@register.simple_tag(takes_context=True)
def plugin_report(context: Context, kind: str, name: str, view: str) -> str:
    """A task's or decoder's own report. Whatever is wrong with it, the rest of the page shows."""
    if not view:
        return ""
    problem = "is not installed"
    if found := _TABLES[kind].file(name, f"{view}.html"):
        try:
            assert context.template
            with context.push():
                return context.template.engine.get_template(found).render(context)
        except Exception:
            logging.getLogger(__name__).exception("The template %s failed.", found)
            problem = "could not be drawn. The server’s log says why"
    notice = '<p class="notice warn">The report of the {} “{}” {}.</p>'
    return format_html(notice, kind, name, problem)
