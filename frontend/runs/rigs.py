"""The page on which rigs are added, paired and revoked."""

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.models import User
from django.http import HttpResponse
from django.shortcuts import redirect

from common.errors import InputError
from frontend.access import SignedIn
from frontend.runs.relay import nudge
from frontend.shared import once
from frontend.shared.pages import refusal_as_message
from sessions.runs import joining
from sessions.runs.models import Rig
from sessions.studies import audit


class RigForm(forms.Form):
    name = forms.CharField(max_length=80, widget=forms.TextInput({"placeholder": "Room 2"}))


def rigs(request: SignedIn) -> HttpResponse:
    form = RigForm(request.POST if "name" in request.POST else None)
    with refusal_as_message(request):
        if form.is_valid():
            rig, code = add(form.cleaned_data["name"], request.user)
            return once.redirect_with(request, request.path, offered=rig.name, code=code)
        if "code" in request.POST:
            rig = _managed(request, "code")
            code = new_code(rig, request.user)
            return once.redirect_with(request, request.path, offered=rig.name, code=code)
        if "revoke" in request.POST:
            revoke(rig := _managed(request, "revoke"), request.user)
            messages.success(request, f"“{rig}” is revoked. Any robot that it drives stops.")
            return redirect("rigs")
        if "remove" in request.POST:
            remove(_managed(request, "remove"), request.user)
            return redirect("rigs")
    context = {
        "form": form,
        "rigs": [(rig, joining.may_manage(request.user, rig)) for rig in Rig.known.all()],
        "server": settings.PUBLIC_URL or request.build_absolute_uri("/").rstrip("/"),
        "is_public": bool(settings.PUBLIC_URL),
        "is_shared_laptop": bool(settings.SHARED_AT),
    }
    return once.render_with(request, "runs/rigs.html", context)


def add(name: str, user: User) -> tuple[Rig, str]:
    rig, code = joining.add(name, user)
    audit.record(user, "added", rig)
    return rig, code


def new_code(rig: Rig, user: User) -> str:
    audit.record(user, "made a pairing code for", rig)
    return joining.new_code(rig)


def revoke(rig: Rig, user: User) -> None:
    joining.revoke(rig)
    nudge(rig.pk)
    audit.record(user, "revoked", rig)


def remove(rig: Rig, user: User) -> None:
    entry = audit.draft(user, "removed", rig)
    joining.remove(rig)
    entry.save()


def _managed(request: SignedIn, field: str) -> Rig:
    number = request.POST[field]
    rig = Rig.known.filter(pk=number).first() if number.isdecimal() and len(number) < 10 else None
    if rig is None:
        raise InputError("That rig has been removed.")
    if not joining.may_manage(request.user, rig):
        raise InputError(f"Only whoever added “{rig}”, or the first account, can do that.")
    return rig
