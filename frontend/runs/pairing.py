"""Pairing a browser at a rig, which is what lets it control that rig's real robots."""

from collections.abc import Mapping
from datetime import timedelta

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.core import signing
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme

from frontend.access import SignedIn, find
from frontend.runs.relay import spend_code
from frontend.shared.pages import posted, refusal_as_error
from sessions.runs.models import Rig
from sessions.studies import audit
from sessions.studies.models import Study

# A working day: a laptop that goes home must not stay paired.
PAIRED_FOR = timedelta(hours=12)


class PairingForm(forms.Form):
    rig = forms.ModelChoiceField(Rig.objects.all(), empty_label=None)
    code = forms.CharField(
        max_length=20,
        widget=forms.TextInput({"autocomplete": "off", "inputmode": "numeric", "autofocus": True}),
    )


def is_paired(cookies: Mapping[str, str], user: User, rig: Rig | None) -> bool:
    if rig is None:
        return False
    try:
        return _signer(rig).unsign(cookies.get(_cookie(rig), ""), PAIRED_FOR) == str(user.pk)
    except signing.BadSignature:
        return False


def pair(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    rigs = list(Rig.objects.all())
    if "unpair" in request.POST:
        # Open sockets keep the cookies that they began with; this makes them connect afresh.
        request.session.cycle_key()
        response = redirect(request.get_full_path())
        for rig in rigs:
            response.delete_cookie(_cookie(rig), samesite="Lax")
        return response
    form = PairingForm(
        posted(request), initial={"rig": request.GET.get("rig") or next(iter(rigs), None)}
    )
    if len(rigs) == 1:
        form.fields["rig"].widget = forms.HiddenInput()
    if form.is_valid():
        with refusal_as_error(form, "code"):
            spend_code(form.cleaned_data["rig"], form.cleaned_data["code"])
            return _paired(request, study, form.cleaned_data["rig"])
    paired = [rig for rig in rigs if is_paired(request.COOKIES, request.user, rig)]
    context = {"study": study, "section": "runs", "form": form, "paired": paired}
    return render(request, "runs/pair.html", context)


def _paired(request: SignedIn, study: Study, rig: Rig) -> HttpResponse:
    audit.record(request.user, "paired a browser for", study, f"at the rig {rig}")
    onward = request.GET.get("next", "")
    ours = onward.startswith("/") and url_has_allowed_host_and_scheme(onward, None)
    response = redirect(onward if ours else reverse("set_up", args=[study.pk]))
    response.set_cookie(
        _cookie(rig),
        _signer(rig).sign(str(request.user.pk)),
        max_age=PAIRED_FOR,
        secure=request.is_secure(),
        httponly=True,
        samesite="Lax",
    )
    messages.success(request, f"This browser is paired at “{rig}” for 12 hours.")
    return response


def _cookie(rig: Rig) -> str:
    return f"paired-at-{rig.pk}"


def _signer(rig: Rig) -> signing.TimestampSigner:
    """A new token for the rig ends every pairing."""
    return signing.TimestampSigner(salt=f"pairing {rig.pk} {rig.token_hash}")
