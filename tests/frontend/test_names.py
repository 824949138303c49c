"""Every template and static file that a page, a script or a view names is there."""

import posixpath
import re
from pathlib import Path

from django.contrib.staticfiles import finders
from django.template.loader import get_template

import frontend

ROOT = Path(frontend.__file__).parent


def named(pattern, *globs):
    return [
        (path, name)
        for glob in globs
        for path in ROOT.rglob(glob)
        for name in re.findall(pattern, path.read_text("utf-8"))
    ]


def test_every_template_that_is_named_compiles():
    names = named(r'(?:request, |_tag\(|_string\(|name = )"([\w/]+\.html)"', "*.py")
    names += named(r'"([\w/]+\.html)"', "*.html") + named(r'"(\w+/[\w/]+\.html)"', "*.py")
    assert len(names) > 200
    for _, name in names:
        get_template(name)


def test_every_static_file_that_is_named_is_found():
    names = named(r"""["']([\w/.-]+\.(?:js|css|svg))["']""", "*.py", "*.html")
    for path, name in named(r'"(\.\.?/[^"]+\.js)"', "*.js"):
        feature, _, *folders, _ = path.relative_to(ROOT).parts
        names.append((path, posixpath.normpath(posixpath.join(feature, *folders, name))))
    addresses = named(r'from "/static/([^"]+)"', "*.js")
    known = (ROOT.parent / "jsconfig.json").read_text("utf-8")  # or oxlint passes over the import
    assert all(f'"/static/{name.partition("/")[0]}/*"' in known for _, name in addresses)
    names += addresses
    assert len(names) > 150
    assert [(path, name) for path, name in names if not finders.find(name)] == []
