"""What the first account does for the whole installation."""

from django.contrib.auth.models import User
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from frontend.access import SignedIn
from frontend.accounts.audit_log import log_page
from frontend.shared import once
from frontend.shared.pages import page_of, public_link, refusal_as_message
from sessions.accounts import passwords, services
from sessions.studies.models import AuditEntry


def everyone(request: SignedIn) -> HttpResponse:
    people = User.objects.annotate(n_studies=Count("memberships")).order_by("username")
    return once.render_with(request, "accounts/everyone.html", {"page": page_of(request, people)})


@require_POST
def reset_link(request: SignedIn, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    with refusal_as_message(request):
        link = public_link(request, passwords.link_for(person, by=request.user))
        return once.redirect_with(request, reverse("accounts"), link=link, link_for=person.username)
    return redirect("accounts")


@require_POST
def set_enabled(request: SignedIn, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    with refusal_as_message(request):
        services.set_enabled(person, "enable" in request.POST, by=request.user)
    return redirect("accounts")


def log(request: SignedIn) -> HttpResponse:
    return log_page(request, AuditEntry.objects.filter(study=None))
