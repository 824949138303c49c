"""Every route, API operation and socket, as each role, as a stranger and signed out.

A new route needs its line in frontend/rules.py, and nothing here. A new socket needs a trial below.
"""

import re
from contextlib import contextmanager
from html import unescape
from typing import get_args
from urllib.parse import urlsplit

import pytest
from asgiref.sync import async_to_sync
from django.core.exceptions import ImproperlyConfigured
from django.db import connection, transaction
from django.test import Client
from django.urls import resolve, reverse

from frontend import access
from frontend.api.base import api
from frontend.rules import ADMINISTRATOR, PUBLIC, RIG_TOKEN, RULES, Rule
from frontend.runs.routing import browser_sockets, rig_sockets
from rig.messages import Command
from sessions.accounts.services import hashed
from sessions.runs.models import Rig, Run
from sessions.studies.models import AuditEntry, Role
from tests.frontend import furnished
from tests.frontend.furnished import SECRET, browser_of, filled, operations, pages, script_of
from tests.frontend.runs import test_relay as relay

ACTIONS = get_args(Command.model_fields["action"].annotation)
# Said here a second time, so that a slip in the table cannot pass for the intention.
ONLY_OWNERS = "study_delete subject_delete subject_withdraw members member_role member_remove"
ONLY_OWNERS += " invitation_withdraw audit_log plan_edit study_edit"
NOT_FOR_ANALYSTS = "drive set_up calibrate pair run_screen run_cancel run_delete upload_start"
NOT_FOR_ANALYSTS += " recording_delete session_delete participant_edit batch_start"
VIEWERS_MAY_POST = {"sign_out", "study_leave", "figures", "session_figures", "playback"}
# These only queue a drawing or a check.
UNLOGGED = {"figures", "session_figures", "playback", "review", "stored_files"}
# Neither the sign-in's bookkeeping nor the log's entry is a change to a study.
BOOKKEEPING = re.compile(r'\w+ (\w+ )?"(django_session|studies_auditentry|studies_apitoken)"')


class WrongModel(Exception):
    """The view looked for another kind of row than its rule did."""


@contextmanager
def undone():
    """Yields the statements that wrote to the database, and whether each met any row."""
    writes = {}

    def note(execute, sql, *arguments):
        result = execute(sql, *arguments)
        if sql.startswith(("INSERT", "UPDATE", "DELETE")) and not BOOKKEEPING.match(sql):
            met = sql.startswith("INSERT") or arguments[-1]["cursor"].rowcount > 0
            writes[sql] = writes.get(sql) or met
        return result

    with transaction.atomic(), connection.execute_wrapper(note):
        yield writes
        transaction.set_rollback(True)


def allows(role, name, changing):
    rule = RULES[name]
    return not isinstance(rule, Rule) or Role(role).covers(rule.needs(changing))


def offered(page, url):
    """The buttons on a page: each one's route, and whether it posts."""
    links = re.findall(r'<a class="button[^"]*" href="(/[^"]*)"', page)
    found = [(link, False) for link in links]
    for attributes, inside in re.findall(r'<form method="post"([^>]*)>(.*?)</form>', page, re.S):
        if "<button" in inside:
            found.append(((re.findall(r'action="(/[^"]*)"', attributes) or [url])[0], True))
    return {(resolve(urlsplit(unescape(link)).path).url_name, posts) for link, posts in found}


def try_route(client, who, name, method, route, monkeypatch):
    rule, is_api = RULES[name], route.startswith("api/v1")
    url, where = filled(route, rule), f"{who}: {method} /{route}"
    is_member = who in Role.values
    let_in = isinstance(rule, Rule) and is_member and allows(who, name, method != "GET")
    with undone() as writes, monkeypatch.context() as patch:
        if let_in:
            patch.setattr(access, "Http404", WrongModel)
        last_entry = AuditEntry.objects.first()
        response = client.generic(method, url)
        logged = AuditEntry.objects.first() != last_entry
    status, text = response.status_code, "" if response.streaming else response.text
    if let_in:
        assert status not in (401, 403), where
        assert logged or not any(writes.values()) or name in UNLOGGED, f"{where} leaves no entry"
        assert writes or not logged or response.has_header("Content-Disposition"), where
        assert who != "viewer" or name in VIEWERS_MAY_POST or not writes, where
        for target, posts in offered(text, url) if method == "GET" and not is_api else ():
            assert allows(who, target, posts), f"{where} offers {target}, which it would refuse"
            assert who != "viewer" or not posts or target in VIEWERS_MAY_POST, (where, target)
        return
    assert is_member or SECRET not in text, where
    if rule is PUBLIC:
        assert status < 500 and not writes, where
    elif rule is RIG_TOKEN:
        assert status in (403, 405) and not writes, where
    elif who == "nobody":
        to_sign_in = status == 302 and response.url.startswith(reverse("sign_in"))
        assert (status == 401 if is_api else to_sign_in) and not writes, where
    elif isinstance(rule, Rule):
        assert status == (403 if is_member else 404) and not writes, where
    elif rule is ADMINISTRATOR:
        assert status == 404 and not writes, where


@async_to_sync
async def try_run_socket(who, cookie, rig_token):
    at_rig = await relay.rig(rig_token)
    browser = await relay.viewer(await Run.objects.aget(), cookie)
    assert bool(browser) == (who in Role.values), who
    if browser:
        for action in (*ACTIONS, "stop"):
            await browser.send_json_to({"action": action, "id": 1})
        relayed = []
        while relayed.count("stop") < 2:
            relayed.append((await at_rig.receive_json_from(relay.PATIENCE_S))["command"]["action"])
        drives = who in ("operator", "owner")
        harmless = {"stop", "pause", "retract", "note", "ping"}
        assert set(relayed) == (set(ACTIONS) if drives else harmless), who
        await browser.disconnect(timeout=relay.PATIENCE_S)
    await at_rig.disconnect(timeout=relay.PATIENCE_S)


@async_to_sync
async def try_rig_socket(who, cookie, rig_token):
    origin = f"http://{relay.HERE}"
    assert await relay.connected("/rig/socket", origin=origin, cookie=cookie) is None, who


SOCKETS = {"runs/<int:pk>/socket": try_run_socket, "rig/socket": try_rig_socket}


def test_every_route_and_socket_as_everyone(session, owner, stranger, tmp_path, monkeypatch):
    assert {name for name, _ in pages()} == set(RULES), "Each route has one line in rules.py."
    assert {str(one.pattern) for one in (*browser_sockets, *rig_sockets)} == set(SOCKETS)
    described = api.get_openapi_schema()["paths"].values()
    assert sum(map(len, described)) == len(list(operations())), "Declare it with `operation`."
    assert not any(allows("operator", name, True) for name in ONLY_OWNERS.split())
    assert not any(allows("analyst", name, True) for name in NOT_FOR_ANALYSTS.split())

    people = furnished.furnish(session, owner, tmp_path) | {"stranger": stranger, "nobody": None}
    monkeypatch.setattr("frontend.runs.relay.STOP_PATIENCE_S", (0.001,))  # no rig will answer
    Rig.objects.update(token_hash=hashed("rig"))
    for who, user in people.items():
        browser, script = (browser_of(user), script_of(user)) if user else (Client(), Client())
        for name, route in pages():
            for method in ("GET", "POST"):
                client = browser_of(user) if user and name == "sign_out" else browser
                try_route(client, who, name, method, route, monkeypatch)
        for name, method, route in operations():
            try_route(script, who, name, method, route, monkeypatch)
        for trial in SOCKETS.values():
            trial(who, relay.cookie_of(user) if user else "", "rig")


def test_a_route_without_a_rule_is_refused(signed_in, monkeypatch):
    monkeypatch.delitem(RULES, "home")
    with pytest.raises(ImproperlyConfigured, match=r"rules\.py"):
        signed_in.get("/")


def test_a_refusal_says_who_may(study, teammate):
    response = browser_of(teammate).get(reverse("study_delete", args=[study.pk]))
    assert "Only an owner can do that. Your role in this study is operator." in response.text


def test_a_form_from_another_site_changes_nothing(owner, study):
    client = Client(enforce_csrf_checks=True)
    client.force_login(owner)
    response = client.post(reverse("study_delete", args=[study.pk]))
    assert response.status_code == 403 and "out of date" in response.text
    study.refresh_from_db()


def test_pages_run_only_our_own_script_files(signed_in):
    policy = signed_in.get("/").headers["Content-Security-Policy"]
    assert "default-src 'self';" in policy and "script-src" not in policy
