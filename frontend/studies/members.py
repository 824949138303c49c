from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from frontend.access import SignedIn, find
from frontend.shared import once
from frontend.shared.pages import posted, public_link, refusal_as_error, refusal_as_message
from frontend.studies.forms import MemberForm, RoleForm
from sessions.accounts.members import add_member, change_role, remove_member, withdraw_invitation
from sessions.studies.models import Invitation, Membership, Role, Study


def members(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    form = MemberForm(posted(request))
    if form.is_valid():
        username = form.cleaned_data["username"]
        with refusal_as_error(form, "username"):
            path = add_member(study, username, form.cleaned_data["role"], by=request.user)
            if path is None:
                messages.success(request, f"{username} had an account, and is now a member.")
                return redirect("members", study.pk)
            link = public_link(request, path)
            return once.redirect_with(request, request.path, link=link, invited=username)
    rows = study.memberships.select_related("user").order_by("pk")
    context = {
        "study": study,
        "section": "members",
        "form": form,
        "members": rows,
        "invitations": study.invitations.order_by("pk"),
        "roles": Role.choices,
        "is_public": bool(settings.PUBLIC_URL),
        "several_owners": sum(row.role == Role.OWNER and row.user.is_active for row in rows) > 1,
    }
    return once.render_with(request, "studies/members.html", context)


@require_POST
def member_role(request: SignedIn, pk: int) -> HttpResponse:
    membership = find(request.user, Membership, pk)
    form = RoleForm(request.POST)
    if form.is_valid():
        with refusal_as_message(request):
            change_role(membership, form.cleaned_data["role"], by=request.user)
    return redirect(membership)


@require_POST
def member_remove(request: SignedIn, pk: int) -> HttpResponse:
    membership = find(request.user, Membership, pk)
    with refusal_as_message(request):
        remove_member(membership, by=request.user)
        if membership.user == request.user:
            return redirect("home")
    return redirect(membership)


@require_POST
def leave(request: SignedIn, pk: int) -> HttpResponse:
    membership = find(request.user, Study, pk).memberships.get(user=request.user)
    with refusal_as_message(request):
        remove_member(membership, by=request.user)
        return redirect("home")
    return redirect(membership)


@require_POST
def invitation_withdraw(request: SignedIn, pk: int) -> HttpResponse:
    invitation = find(request.user, Invitation, pk)
    withdraw_invitation(invitation, by=request.user)
    return redirect("members", invitation.study_id)
