"""A person's own password, mail address and API tokens."""

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from frontend.access import SignedIn
from frontend.accounts.forms import EmailForm, NewPasswordForm, TokenForm
from frontend.shared import once
from frontend.shared.pages import posted
from sessions.accounts import passwords, services, tokens
from sessions.studies.models import AuditEntry

RECENT_ENTRIES = 10


def account(request: SignedIn) -> HttpResponse:
    form = TokenForm(posted(request))
    if form.is_valid():
        secret = tokens.issue(request.user, **form.cleaned_data)
        return once.redirect_with(request, request.path, secret=secret)
    own_entries = AuditEntry.objects.filter(study=None, username=request.user.username)
    context = {
        "form": form,
        "tokens": request.user.api_tokens.all(),
        "entries": own_entries[:RECENT_ENTRIES],
        "can_mail": passwords.can_mail(),
        "is_administrator": services.is_administrator(request.user),
    }
    return once.render_with(request, "accounts/account.html", context)


@require_POST
def token_revoke(request: SignedIn, pk: int) -> HttpResponse:
    tokens.revoke(get_object_or_404(request.user.api_tokens, pk=pk))
    return redirect("account")


def password(request: SignedIn) -> HttpResponse:
    form = NewPasswordForm(request, posted(request))
    if form.is_valid():
        passwords.set_password(request.user, form.cleaned_data["new_password1"])
        update_session_auth_hash(request, request.user)
        messages.success(
            request, "Your password is changed. Other browsers are signed out, and tokens revoked."
        )
        return redirect("account")
    context = {"title": "Change your password", "form": form, "row": None}
    return render(request, "edit.html", context)


def email(request: SignedIn) -> HttpResponse:
    form = EmailForm(request, posted(request))
    if form.is_valid():
        passwords.set_email(request.user, form.cleaned_data["email"])
        return redirect("account")
    return render(request, "edit.html", {"title": "Your mail address", "form": form, "row": None})
