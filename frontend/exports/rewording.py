"""Putting a study's aliases into rendered HTML, without touching its markup."""

import html
import json
import re

from django.utils.html import json_script

from sessions.exports.aliases import Aliases

# Users' text cannot match these, since templates and `json_script` escape every "<" and ">".
_MARKUP = re.compile(r"(<script\b.*?</script>|<[^>]*>)", re.DOTALL)
_DATA = re.compile(r'<script id="([^"]+)" type="application/json">(.*)</script>', re.DOTALL)
_WORDS = re.compile(r'\b(title|aria-label|alt)="([^"]*)"')


def reworded(page: str, aliases: Aliases) -> str:
    def text(escaped: str) -> str:
        plain = html.unescape(escaped)
        changed = aliases.text(plain) if plain.strip() else plain
        return escaped if changed == plain else html.escape(changed)

    def markup(tag: str) -> str:
        if data := _DATA.fullmatch(tag):
            return json_script(aliases.data(json.loads(data[2])), data[1])
        return _WORDS.sub(lambda found: f'{found[1]}="{text(found[2])}"', tag)

    parts = enumerate(_MARKUP.split(page))
    return "".join(markup(part) if number % 2 else text(part) for number, part in parts)
