from datetime import timedelta
from urllib.parse import urlsplit

import pytest
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from common.errors import InputError
from sessions.accounts import members
from sessions.accounts import services as accounts
from sessions.accounts.members import remove_member
from sessions.accounts.models import ApiToken
from sessions.accounts.services import first_sign_in_path
from sessions.studies.models import Invitation
from tests.sessions.factories import PASSWORD, make_user

NEW_PASSWORD = "another long phrase"


def use_link(path, username, password=NEW_PASSWORD):
    browser = Client()
    fields = {"username": username, "password1": password, "password2": password}
    return browser, browser.post(path, fields)


@pytest.fixture
def add_member(signed_in, study):
    def add(username, role="operator"):
        url = reverse("members", args=[study.pk])
        response = signed_in.post(url, {"username": username, "role": role}, follow=True)
        return urlsplit(response.context.get("link") or "").path

    return add


def test_the_first_link_makes_one_account_and_then_no_link_works(store, client):
    assert "one-time link" in client.get("/", follow=True).text
    first, second = first_sign_in_path(), first_sign_in_path()
    assert first.split("/")[-2] not in str(list(Invitation.objects.values()))
    assert "too short" in use_link(first, "ada", "abc")[1].text
    browser, _ = use_link(first, "ada")
    assert browser.get("/").status_code == 200
    assert first_sign_in_path() is None
    assert [use_link(path, "eve")[1].status_code for path in (first, second)] == [404, 404]
    assert User.objects.get().check_password(NEW_PASSWORD)


def test_a_new_member_joins_by_a_link_that_works_once(add_member, study):
    path = add_member("grace")
    browser, response = use_link(path, "grace")
    assert response.url == study.get_absolute_url()
    assert browser.get(response.url).status_code == 200
    assert study.memberships.get(user__username="grace").role == "operator"
    assert use_link(path, "eve")[1].status_code == 404


def test_an_owner_cannot_take_over_an_existing_account(add_member, study, stranger):
    assert add_member("SAM") == ""
    assert study.memberships.filter(user=stranger).exists()
    for username in ("sam", "Sam"):
        assert "already exists" in use_link(add_member("someone"), username)[1].text
    stranger.refresh_from_db()
    assert stranger.check_password(PASSWORD)


def test_a_link_ends_when_it_is_replaced_withdrawn_or_old(add_member, signed_in):
    replaced, old, withdrawn = add_member("ann"), add_member("ann"), add_member("bob")
    Invitation.objects.filter(username="ann").update(expires_at=timezone.now() - timedelta(0, 1))
    signed_in.post(reverse("invitation_withdraw", args=[Invitation.objects.get(username="bob").pk]))
    for path in (replaced, old, withdrawn):
        assert use_link(path, "eve")[1].status_code == 404


def test_a_study_keeps_an_owner_and_one_who_leaves_has_no_way_back(
    add_member, signed_in, study, owner, teammate
):
    mine, theirs = (study.memberships.get(user=user).pk for user in (owner, teammate))
    for name in ("member_remove", "member_role"):
        response = signed_in.post(reverse(name, args=[mine]), {"role": "operator"}, follow=True)
        assert "needs an owner" in response.text
    spare_key = add_member("olive2", "owner")
    signed_in.post(reverse("member_role", args=[theirs]), {"role": "owner"})
    signed_in.post(reverse("member_remove", args=[mine]))
    assert signed_in.get(study.get_absolute_url()).status_code == 404
    assert use_link(spare_key, "olive2")[1].status_code == 404


def test_a_second_invitation_is_used_by_the_account_that_the_first_made(
    add_member, signed_in, study, stranger
):
    theirs = stranger.memberships.get().study
    second = members.add_member(theirs, "grace", "analyst", by=stranger)
    browser, _ = use_link(add_member("grace"), "grace")
    assert "Join as grace" in browser.get(second).text
    assert browser.post(second).url == theirs.get_absolute_url()
    assert theirs.memberships.get(user__username="grace").role == "analyst"
    assert use_link(second, "eve")[1].status_code == 404

    for_ann = add_member("ann", "owner")
    assert "a member already" in browser.post(for_ann, follow=True).text
    assert study.memberships.get(user__username="grace").role == "operator"
    assert use_link(for_ann, "ann")[1].status_code == 302, "it was not used up"


@pytest.mark.parametrize("ending", ["added", "joined", "removed", "disabled"])
def test_a_link_ends_with_what_happens_to_its_person(add_member, study, owner, ending):
    path, grace = add_member("Grace"), make_user("grace")
    if ending == "added":
        add_member("grace")
    elif ending == "joined":
        accounts.accept(add_member("g.hopper").split("/")[-2], grace)
    elif ending == "removed":
        member = study.memberships.create(user=grace)  # as a link that outlived her joining
        assert Client().get(path).status_code == 404
        remove_member(member, by=owner)
    else:
        accounts.set_enabled(grace, False, by=owner)
    assert not study.invitations.exists()
    assert use_link(path, "eve")[1].status_code == 404


def test_a_disabled_account_is_signed_out_for_good(signed_in, teammate):
    (browser := Client()).force_login(teammate)
    url = reverse("account_enable", args=[teammate.pk])
    signed_in.post(url, {"enable": ""})
    assert browser.get("/").status_code == 200, "it was enabled already"
    signed_in.post(url)
    signed_in.post(url, {"enable": ""})
    assert (browser.get("/").status_code, signed_in.get("/").status_code) == (302, 200)
    assert browser.login(username="theo", password=PASSWORD)


def test_a_study_keeps_an_owner_who_can_sign_in(signed_in, stranger, teammate, owner):
    url, own = reverse("account_enable", args=[stranger.pk]), stranger.memberships.get()
    assert "sam is the only owner of 1 study" in signed_in.post(url, follow=True).text
    assert User.objects.get(username="sam").is_active
    second = own.study.memberships.create(user=teammate, role="owner")
    signed_in.post(url)
    assert not User.objects.get(username="sam").is_active
    with pytest.raises(InputError, match="only owner"):
        accounts.set_enabled(teammate, False, by=owner)
    with pytest.raises(InputError, match="needs an owner"):
        remove_member(second, by=teammate)


def test_a_secret_is_shown_once_on_a_page_that_can_be_reloaded(signed_in, study, teammate):
    for url, fields, name in (
        (reverse("members", args=[study.pk]), {"username": "zoë", "role": "viewer"}, "link"),
        (reverse("account"), {"name": "Notebook", "days": 1}, "secret"),
        (reverse("account_reset", args=[teammate.pk]), {}, "link"),
        (reverse("rigs"), {"name": "Room “2”; west"}, "code"),
    ):
        page = signed_in.post(url, fields).url
        shown = signed_in.get(page)
        secret = shown.context[name]
        assert secret in shown.text and secret not in signed_in.get(page).text
        assert secret not in str([one.get_decoded() for one in Session.objects.all()])
        if name == "link":
            assert Client().get(urlsplit(secret).path).status_code == 200
    assert ApiToken.objects.count() == 1


def test_asking_for_a_mail_can_be_reloaded(client, owner, settings):
    settings.EMAIL_HOST, settings.PUBLIC_URL = "127.0.0.1", "https://bci.test"
    page = client.post(reverse("forgotten"), {"username": "olive"}).url
    assert "a link is on its way" in client.get(page).text


def test_changing_a_password_and_signing_out_and_in(signed_in):
    new = dict.fromkeys(["new_password1", "new_password2"], NEW_PASSWORD)
    signed_in.post(reverse("password"), {"old_password": PASSWORD, **new})
    signed_in.post(reverse("sign_out"))
    assert signed_in.get("/").status_code == 302
    fields = {"username": "olive", "password": NEW_PASSWORD, "next": "https://other.test/"}
    assert signed_in.post(reverse("sign_in"), fields).url == "/"
