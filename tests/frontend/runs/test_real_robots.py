"""The server's part in the rules for real robots, and the table of online results."""

import re

import pytest
from asgiref.sync import async_to_sync
from django.core import signing
from django.urls import reverse

from common.errors import InputError
from frontend.exports.tables import online_results
from frontend.runs import pairing
from rig.link.pairing import new_code, spend_code
from sessions.runs.models import Rig, Run
from sessions.runs.results import reference_for, tables
from sessions.runs.starting import KEYS, plan_of, start_drive
from tests.frontend.runs import test_relay
from tests.frontend.runs.test_relay import PATIENCE_S, cookie_of, rig, viewer

token, run = test_relay.token, test_relay.run


@pytest.fixture
def pair(signed_in, study, token, tmp_path, monkeypatch):
    """Types a code, which goes to the rig's folder without the socket in between."""
    monkeypatch.setattr(pairing, "spend_code", lambda rig, code: spend_code(tmp_path, code))

    def submit(code=None, query=""):
        fields = {"rig": Rig.objects.get().pk, "code": code or new_code(tmp_path)}
        return signed_in.post(reverse("pair", args=[study.pk]) + query, fields)

    return submit


def order_for(run, token, cookie, **command):
    @async_to_sync
    async def relayed():
        at_rig, browser = await rig(token), await viewer(run, cookie)
        await browser.send_json_to(command)
        order = await at_rig.receive_json_from(PATIENCE_S)
        for socket in (browser, at_rig):
            await socket.disconnect(timeout=PATIENCE_S)
        return order

    return relayed()


def test_a_pairing_holds_for_one_user_one_rig_and_twelve_hours(
    pair, run, token, owner, teammate, monkeypatch
):
    assert not any("paired" in name for name in pair("1").cookies)
    (cookie,) = (one for name, one in pair().cookies.items() if "paired" in name)
    assert cookie["httponly"]
    sent = f"{cookie.key}={cookie.coded_value}"
    for user, expected in ((owner, True), (teammate, False)):
        order = order_for(run, token, f"{cookie_of(user)}; {sent}", action="take_control")
        assert order["actor"]["at_rig"] is expected
    cookies = {cookie.key: cookie.value}
    assert not pairing.is_paired(cookies, owner, Rig(pk=run.rig_id, token_hash="replaced"))
    later_s = signing.time.time() + 12 * 3600 + 5
    monkeypatch.setattr(signing.time, "time", lambda: later_s)
    assert not pairing.is_paired(cookies, owner, run.rig)


def test_pairing_leads_on_only_within_this_site_and_can_be_undone(pair, signed_in, study):
    assert pair(query="?next=/runs/1/").url == "/runs/1/"
    assert pair(query="?next=//example.invalid/").url == reverse("set_up", args=[study.pk])
    page = reverse("pair", args=[study.pk])
    assert "It is paired" in signed_in.get(page).text
    held_by_open_sockets = signed_in.session.session_key
    assert "It is paired" not in signed_in.post(page, {"unpair": ""}, follow=True).text
    assert not signed_in.session.exists(held_by_open_sockets)


def test_the_server_names_the_borrower_and_only_a_member(run, token, owner, teammate, stranger):
    claimed = {"id": str(stranger.pk), "name": "theo", "at_rig": True}
    named = {"id": str(teammate.pk), "name": "theo", "at_rig": False}
    for user, expected in ((teammate, named), (stranger, None)):
        lending = {"action": "lend_control", "borrower_id": str(user.pk), "borrower": claimed}
        assert order_for(run, token, cookie_of(owner), **lending)["command"]["borrower"] == expected


def test_an_unpaired_browser_cannot_make_the_rig_dial_a_robot(token, study, owner):
    with pytest.raises(InputError, match="Pair this one"):
        start_drive(study, Rig.objects.get(), {"robot": "jaco-ros"}, None, user=owner)
    assert not Run.objects.exists()


def add_drive(study, code, counts, **fields):
    runs = [{"successes": won, "attempts": of, "success_rate": won / of} for won, of in counts]
    Run.objects.create(
        study=study,
        kind=Run.Kind.DRIVE,
        state=Run.State.FINISHED,
        subject=study.subjects.get_or_create(code=code)[0],
        spec={"plan": {"robot": "jaco", "task": "reach-grasp"}, "source": None},
        summary={"report": {"runs": runs, "void": 1, "chance_level": 1 / 6}},
        **{"decoder": "mdcbn"} | fields,
    )


def test_the_results_table_is_the_papers_and_keeps_unlike_runs_apart(study, signed_in):
    add_drive(study, "S10", [(4, 10), (6, 10)])
    add_drive(study, "S10", [(8, 10)])
    add_drive(study, "S2", [(7, 10), (6, 10), (7, 10)])
    add_drive(study, "S2", [(10, 10), (0, 2)], simulated=True)
    add_drive(study, "S2", [(1, 10)], decoder="tangent")
    people, simulated, other = tables(study)
    assert [row.subject.code for row in people.rows] == ["S2", "S10"]
    assert (people.void, simulated.rate, other.rate) == (3, 10 / 12, 0.1)
    page = signed_in.get(reverse("run_results", args=[study.pk])).text
    text = " ".join(re.sub(r"<[^>]+>", " ", page).split())
    assert "S2 0.70 (7/10) 0.60 (6/10) 0.70 (7/10) 0.67 (± 0.06)" in text
    assert "S10 0.40 (4/10) 0.60 (6/10) 0.80 (8/10) 0.60 (± 0.20)" in text
    assert "Mean over subjects 0.63 (± 0.05)" in text
    assert text.count("on simulated EEG") == 1


def test_assisted_runs_are_never_averaged_or_compared_with_the_papers_experiment(study, signed_in):
    for report in ({}, {"assisted": False}, {"assisted": True, "chance_level": 1 / 4}):
        add_drive(study, "S1", [(9 if report.get("assisted") else 5, 10)])
        run = Run.objects.latest("pk")
        run.summary["report"] |= report | {"attempts": 10}
        run.spec["plan"]["task_settings"] = {}
        run.save()
    paper, assisted = tables(study)
    assert (paper.assisted, paper.rate, paper.chance_level) == (False, 0.5, 1 / 6)
    assert (assisted.assisted, assisted.rate, assisted.chance_level) == (True, 0.9, 1 / 4)
    assert signed_in.get(reverse("run_results", args=[study.pk])).text.count("Assisted") == 1
    assert [row["assisted"] for row in online_results(study)] == [False, False, True]
    released, plain, helped = Run.objects.order_by("pk")
    assert plan_of(released)["task_settings"] == {"reach-grasp": {"assist": False}}
    Run.objects.filter(pk=released.pk).update(decoder=KEYS)
    assert (reference_for(plain, ()), reference_for(helped, ())) == (released, None)
