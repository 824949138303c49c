"""The server between browsers and rigs: who gets in, what is relayed, and what is stored."""

import hashlib
import json

import pytest
from asgiref.sync import async_to_sync, sync_to_async
from channels.layers import get_channel_layer
from channels.testing import WebsocketCommunicator
from django.conf import settings
from django.test import Client

from frontend.runs import viewer_socket
from frontend.runs.routing import browser_sockets, rig_sockets
from frontend.sockets import socket_router
from rig.messages import Hello
from sessions.runs import rigs, starting
from sessions.runs.models import Rig, Run

ROUTER = socket_router(browser_sockets, rig_sockets)
HERE = "127.0.0.1:8000"
PATIENCE_S = 60
SUMMARY = {"ending": "finished", "reason": "Ended.", "has_eeg": False, "done": []}


@pytest.fixture
def token(store, tmp_path):
    rigs.register_local_rig(tmp_path / "token")
    return (tmp_path / "token").read_text()


@pytest.fixture
def run(token, study, owner):
    return starting.start_drive(study, Rig.objects.get(), {"robot": "car"}, None, user=owner)


def cookie_of(user):
    client = Client()
    client.force_login(user)
    return f"{settings.SESSION_COOKIE_NAME}={client.cookies[settings.SESSION_COOKIE_NAME].value}"


async def connected(url, **headers):
    pairs = [(name.encode(), value.encode()) for name, value in {"host": HERE, **headers}.items()]
    socket = WebsocketCommunicator(ROUTER, url, pairs)
    return socket if (await socket.connect(PATIENCE_S))[0] else None


async def viewer(run, cookie):
    return await connected(f"/runs/{run.pk}/socket", origin=f"http://{HERE}", cookie=cookie)


async def rig(token):
    return await connected("/rig/socket", authorization=f"Bearer {token}")


def test_only_members_and_rigs_with_a_token_get_a_socket(run, token, teammate, stranger):
    @async_to_sync
    async def opens(connect, *arguments):
        if socket := await connect(*arguments):
            await socket.disconnect(timeout=PATIENCE_S)
        return socket is not None

    assert opens(viewer, run, cookie_of(teammate))
    assert not opens(viewer, run, cookie_of(stranger))
    assert opens(rig, token)
    assert not opens(rig, "")
    assert not opens(rig, token[:-1])


def test_the_server_and_not_the_browser_says_who_sent_a_command(run, token, teammate):
    @async_to_sync
    async def relayed(cookie):
        at_rig, browser = await rig(token), await viewer(run, cookie)
        await browser.send_json_to({"action": "arm", "actor": {"id": "1", "at_rig": True}})
        order = await at_rig.receive_json_from(PATIENCE_S)
        for socket in (browser, at_rig):
            await socket.disconnect(timeout=PATIENCE_S)
        return order

    actor = relayed(cookie_of(teammate))["actor"]
    assert actor == {"id": str(teammate.pk), "name": "theo", "at_rig": False}


def test_a_viewer_that_draws_nothing_holds_up_nobody_and_still_gets_answers(run, token, owner):
    @async_to_sync
    async def frames_before_the_answer(cookie):
        at_rig, browser = await rig(token), await viewer(run, cookie)
        quick = await viewer(run, cookie)
        await browser.send_json_to({"action": "stop", "id": 1})
        order = await at_rig.receive_json_from(PATIENCE_S)
        for number in range(50):
            await at_rig.send_to(bytes_data=(frame := run.key.encode() + bytes([number])))
            assert await quick.receive_from(PATIENCE_S) == frame
            await quick.send_to(viewer_socket.RECEIPT)
        assert await at_rig.receive_json_from(PATIENCE_S) == {"type": "receipt", "frames": 4}
        await quick.disconnect(timeout=PATIENCE_S)
        await at_rig.send_json_to(
            {"type": "reply", "reply_to": order["reply_to"], "body": {"id": 1}}
        )
        count = 0
        while isinstance(await browser.receive_from(PATIENCE_S), bytes):
            count += 1
        for socket in (browser, at_rig):
            await socket.disconnect(timeout=PATIENCE_S)
        return count

    assert frames_before_the_answer(cookie_of(owner)) == viewer_socket.MOST_UNDRAWN
    assert not get_channel_layer().groups


def test_removing_a_member_closes_their_socket(run, teammate, monkeypatch):
    monkeypatch.setattr(viewer_socket, "RECHECK_S", 0.01)

    @async_to_sync
    async def after_removal(cookie):
        browser = await viewer(run, cookie)
        await sync_to_async(teammate.memberships.all().delete)()
        message = await browser.receive_output(PATIENCE_S)
        await browser.disconnect(timeout=PATIENCE_S)
        return message["type"]

    assert after_removal(cookie_of(teammate)) == "websocket.close"


def test_an_idle_rig_is_given_the_waiting_run_and_told_to_end_an_unknown_one(run, token):
    @async_to_sync
    async def answer(hello):
        at_rig = await rig(token)
        await at_rig.send_to(hello.model_dump_json())
        order = await at_rig.receive_json_from(PATIENCE_S)
        await at_rig.disconnect(timeout=PATIENCE_S)
        return order

    assert answer(Hello())["spec"]["id"] == run.key
    assert answer(Hello(active="f" * 32))["type"] == "end"


def test_a_busy_rig_refuses_another_persons_run(run, study, teammate):
    with pytest.raises(starting.RigBusy):
        starting.start_drive(study, run.rig, {"robot": "car"}, None, user=teammate)


def test_the_rigs_endpoints_take_its_own_token_alone(run, token, signed_in):
    Rig.objects.create(name="Other", token_hash=hashlib.sha256(b"other").hexdigest())
    url = f"/rig/runs/{run.key}/files/log.jsonl?offset=0"
    assert signed_in.put(url, b"x").status_code == 403
    assert Client(headers={"Authorization": "Bearer other"}).put(url, b"x").status_code == 410
    at_rig = Client(headers={"Authorization": f"Bearer {token}"})
    assert at_rig.put(url, b"x").json() == {"received": 1}
    assert at_rig.put(f"/rig/runs/{run.key}/files/eeg/../../x?offset=0", b"x").status_code == 409


def test_a_damaged_upload_is_refused_and_a_repeated_finish_is_harmless(run, token):
    at_rig = Client(headers={"Authorization": f"Bearer {token}"})
    files = [{"name": "log.jsonl", "sha256": hashlib.sha256(b"whole").hexdigest()}]
    body = json.dumps({"summary": SUMMARY, "files": files})
    for sent, status, state in [
        (b"wh0le", 409, Run.State.WAITING),
        (b"whole", 200, Run.State.FINISHED),
        (b"whole", 200, Run.State.FINISHED),
    ]:
        at_rig.put(f"/rig/runs/{run.key}/files/log.jsonl?offset=0", sent)
        answer = at_rig.post(f"/rig/runs/{run.key}/finish", body, content_type="application/json")
        run.refresh_from_db()
        assert (answer.status_code, run.state) == (status, state)
    assert (settings.MEDIA_ROOT / run.folder / "log.jsonl").read_bytes() == b"whole"
