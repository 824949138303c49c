"""Getting in: signing in, a newcomer's link, and a forgotten password."""

from typing import Any

from django.contrib.auth import login, logout
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LoginView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from common.errors import InputError
from frontend.access import SignedIn, role_in
from frontend.accounts.forms import ForgottenForm, NewAccountForm, ResetForm, SignInForm
from frontend.gate import address_of
from frontend.shared.pages import posted, refusal_as_error, refusal_as_message
from sessions.accounts import passwords, services
from sessions.accounts.sockets import access_changed
from sessions.studies import audit


class SignIn(LoginView):
    template_name = "accounts/sign_in.html"
    form_class = SignInForm

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(anyone_can_sign_in=services.anyone_can_sign_in(), **kwargs)

    def form_valid(self, form: Any) -> HttpResponse:
        audit.record(form.get_user(), "signed in")
        return super().form_valid(form)

    def form_invalid(self, form: Any) -> HttpResponse:
        response = super().form_invalid(form)
        if form.wait_s:
            response.status_code, response["Retry-After"] = 429, form.wait_s
        return response


@require_POST
def sign_out(request: SignedIn) -> HttpResponse:
    user = request.user
    logout(request)
    access_changed(user.pk)
    return redirect("sign_in")


@login_not_required
def welcome(request: HttpRequest, token: str) -> HttpResponse:
    invitation = services.open_invitation(token)
    if invitation is None:
        return _dead_link(request)
    user, study = request.user, invitation.study
    is_member = study is not None and role_in(user, study) is not None
    if (
        study
        and user.is_authenticated
        and request.method == "POST"
        and "username" not in request.POST
    ):
        with refusal_as_message(request):
            services.accept(token, user)
            return redirect(study)
        return redirect(request.path)
    form = NewAccountForm(posted(request), initial={"username": invitation.username})
    if form.is_valid():
        newcomer = form.save(commit=False)
        with refusal_as_error(form):
            services.accept(token, newcomer)
            login(request, newcomer)
            return redirect(study or "home")
    context = {"form": form, "invitation": invitation, "is_member": is_member}
    return render(request, "accounts/welcome.html", context)


@login_not_required
def forgotten(request: HttpRequest) -> HttpResponse:
    form = ForgottenForm(posted(request))
    if passwords.can_mail() and form.is_valid():
        with refusal_as_error(form):
            passwords.mail_link(form.cleaned_data["username"], address_of(request))
            return redirect(f"{request.path}?sent")
    context = {"form": form, "can_mail": passwords.can_mail(), "sent": "sent" in request.GET}
    return render(request, "accounts/forgotten.html", context)


@login_not_required
def reset(request: HttpRequest, token: str) -> HttpResponse:
    if (link := passwords.open_link(token)) is None:
        return _dead_link(request)
    form = ResetForm(link.user, posted(request))
    if form.is_valid():
        try:
            user = passwords.reset(token, form.cleaned_data["new_password1"])
        except InputError:
            return _dead_link(request)
        login(request, user)
        return redirect("home")
    return render(request, "accounts/reset.html", {"form": form, "link": link})


def _dead_link(request: HttpRequest) -> HttpResponse:
    context = {
        "title": "This link no longer works",
        "cure": "It has been used or has expired. If you have set your password, sign in "
        "from the first page. Otherwise ask for a new link.",
    }
    return render(request, "problem.html", context, status=404)


def expired_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    context = {
        "title": "That form is out of date",
        "cure": "Nothing was changed. Go back, reload the page and try again. "
        "Cookies must be allowed.",
    }
    return render(request, "problem.html", context, status=403)
