"""Turns HTML that points to our static files into one file that needs nothing else.

The pages' own scripts run in it unchanged. Each part of a report gets its own copy of them, in
which `document` finds only that part, so that one file can hold many pages.
"""

import base64
import gzip
import json
import posixpath
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from django.conf import settings
from django.contrib.staticfiles import finders
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

SHARED_STYLES = (
    "shared/css/tokens.css",
    "shared/css/layout.css",
    "shared/css/controls.css",
    "shared/css/components.css",
)
REPORT_STYLE = "exports/report.css"
SCOPE = "exports/scope.js"
PLOTS, PLOTLY = "shared/plots.js", "plotly/plotly.min.js"

# Users' text cannot match these, since templates and `json_script` escape every "<".
_STATIC = re.escape(str(settings.STATIC_URL))
_SCRIPT = re.compile(rf'<script type="module" src="{_STATIC}([^"]+)"></script>')
_STYLE = re.compile(rf'<link rel="stylesheet" href="{_STATIC}([^"]+)">')
_LINK = re.compile(r'(<a\b[^<>]*?) href="(/[^"]*)"')
_FORM = re.compile(r"<form\b.*?</form>", re.DOTALL)
_ADDRESS = rf"""["']((?:\.\.?/|{_STATIC})[^"']+)["']"""
_IMPORT = re.compile(rf"""^((?:import|export|\}})[^"'\n]*?(?:\bfrom|import) *){_ADDRESS}""", re.M)


class Bundle:
    def __init__(self, anchors: Mapping[str, str]) -> None:
        """`anchors` gives the id of the part that stands for each page. Other links go."""
        self._anchors = anchors
        self._styles = dict.fromkeys(SHARED_STYLES)
        self._modules: dict[str, str] = {}  # by "part/path"
        self._entries: list[str] = []

    def add(self, part: str, html: str) -> SafeString:
        """Take in what this HTML needs, and return the rest of it."""
        self._styles |= dict.fromkeys(filter(finders.find, _STYLE.findall(html)))
        for path in dict.fromkeys(_SCRIPT.findall(html)):
            try:
                self._entries.append(self._add_module(part, path))
            except FileNotFoundError as error:  # a plug-in's mistake must not cost the report
                html += format_html('<p class="notice warn">A figure is missing. {}</p>', error)
        for pattern in _STYLE, _SCRIPT, _FORM:
            html = pattern.sub("", html)
        return mark_safe(_LINK.sub(self._relink, html))

    @property
    def styles(self) -> SafeString:
        return mark_safe("\n".join(_text(path) for path in (*self._styles, REPORT_STYLE)))

    @property
    def scripts(self) -> SafeString:
        if not self._entries:
            return mark_safe("")
        sources = {SCOPE: _text(SCOPE), **self._modules}
        urls = {
            name: f"data:text/javascript;base64,{_base64(s.encode())}"
            for name, s in sources.items()
        }
        plots = any(name.endswith(f"/{PLOTS}") for name in self._modules)
        return mark_safe(
            (f'<script type="application/gzip" id="plotly">{_packed_plotly()}</script>' * plots)
            + f'<script type="importmap">{json.dumps({"imports": urls})}</script>'
            + "".join(f'<script type="module">import "{name}";</script>' for name in self._entries)
        )

    def _add_module(self, part: str, path: str) -> str:
        def relink(found: re.Match[str]) -> str:
            target = posixpath.normpath(posixpath.join(posixpath.dirname(path), found[2]))
            target = target.removeprefix(str(settings.STATIC_URL))
            return f'{found[1]}"{self._add_module(part, target)}"'

        name = f"{part}/{path}"
        if name not in self._modules:
            self._modules[name] = ""  # in case it is imported in a circle
            opening = f'import {{ scoped }} from "{SCOPE}"; const document = scoped("{part}"); '
            self._modules[name] = opening + _IMPORT.sub(relink, _text(path))
        return name

    def _relink(self, found: re.Match[str]) -> str:
        anchor = self._anchors.get(found[2])
        return f'{found[1]} href="#{anchor}"' if anchor else found[1]


def _file(path: str) -> Path:
    found = finders.find(path)
    if not isinstance(found, str):
        raise FileNotFoundError(f"There is no static file {path}.")
    return Path(found)


def _text(path: str) -> str:
    return _file(path).read_text(encoding="utf-8")


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


@cache
def _packed_plotly() -> str:
    return _base64(gzip.compress(_file(PLOTLY).read_bytes(), 6, mtime=0))
