"""Pairing and revoking rigs, and which of a rig's sockets is believed."""

import re

import pytest
from asgiref.sync import async_to_sync, sync_to_async
from django.test import Client
from django.utils import timezone

from rig.messages import Hello
from sessions.runs import joining, rigs, starting
from sessions.runs.models import Rig
from tests.frontend.runs.test_relay import PATIENCE_S, rig


def code_on(page):
    return re.search(r"--code ([\w-]+)", page.text)[1]


def join(code):
    return Client(enforce_csrf_checks=True).post("/rig/join", {"code": code})


@pytest.fixture
def token(signed_in):
    return join(code_on(signed_in.post("/rigs/", {"name": "Room 2"}, follow=True))).json()["token"]


@pytest.fixture
def run(token, study, owner):
    return starting.start_drive(study, Rig.objects.get(), {"robot": "car"}, None, user=owner)


def test_a_code_works_once_and_not_for_long(signed_in):
    code = code_on(signed_in.post("/rigs/", {"name": "Room 2"}, follow=True))
    assert not Rig.objects.exists()
    assert [join(wrong).status_code for wrong in ("", code[:-1], "\0")] == [403] * 3
    token = join(code.lower().replace("-", " ")).json()["token"]
    assert rigs.rig_with_token(token).name == "Room 2"
    assert join(code).status_code == 403

    late = code_on(signed_in.post("/rigs/", {"code": Rig.objects.get().pk}, follow=True))
    Rig.known.update(code_until=timezone.now())
    assert join(late).status_code == 403 and rigs.rig_with_token(token)
    assert "is taken" in signed_in.post("/rigs/", {"name": "Room 2"}).text


def test_only_its_adder_or_the_first_account_manages_a_rig(token, teammate, owner, client):
    client.force_login(teammate)
    for action in ("code", "revoke", "remove"):
        assert "Only whoever added" in client.post("/rigs/", {action: Rig.objects.get().pk}).text
    assert rigs.rig_with_token(token)
    theirs, _ = joining.add("Room 3", teammate)
    assert joining.may_manage(teammate, theirs) and joining.may_manage(owner, theirs)


def test_revoking_closes_the_socket_and_keeps_a_place_for_what_was_recorded(run, token, signed_in):
    rigs.follow(run.rig, run.key, ())

    @async_to_sync
    async def after_revoking():
        socket = await rig(token)
        await sync_to_async(signed_in.post)("/rigs/", {"revoke": run.rig_id})
        return (await socket.receive_output(PATIENCE_S))["type"], await rig(token)

    assert after_revoking() == ("websocket.close", None)
    assert "not been uploaded" in signed_in.post("/rigs/", {"remove": run.rig_id}).text
    again = join(code_on(signed_in.post("/rigs/", {"code": run.rig_id}, follow=True))).json()[
        "token"
    ]
    piece = f"/rig/runs/{run.key}/files/log.jsonl?offset=0"
    answers = [Client().put(piece, b"{}", HTTP_AUTHORIZATION=f"Bearer {t}") for t in (token, again)]
    assert [answer.status_code for answer in answers] == [403, 200]


def test_old_reports_from_a_web_process_that_was_frozen_do_not_end_a_run(run, token):
    @async_to_sync
    async def old_socket_gets():
        old, new = await rig(token), await rig(token)
        for socket in (old, new):
            await socket.send_to(Hello().model_dump_json())
            assert (await socket.receive_json_from(PATIENCE_S))["type"] == "start"
        await new.disconnect(timeout=PATIENCE_S)
        await sync_to_async(rigs.follow)(run.rig, run.key, ())
        await old.send_to(Hello().model_dump_json())
        return (await old.receive_output(PATIENCE_S))["type"]

    assert old_socket_gets() == "websocket.close"
    run.refresh_from_db()
    assert run.state == "live"
