from typing import Any

from django import forms
from django.contrib.auth.forms import (
    AuthenticationForm,
    SetPasswordForm,
    UserCreationForm,
    UsernameField,
)
from django.contrib.auth.models import User

from frontend.access import SignedIn
from frontend.gate import address_of
from sessions.accounts import throttling
from sessions.studies import audit

PASSWORD_HELP = "At least 8 characters."


class SignInForm(AuthenticationForm):
    error_messages = AuthenticationForm.error_messages | {
        "invalid_login": "That username and password do not match. Capitals count in both."
    }
    wait_s = 0

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        assert self.request
        username, address = self.cleaned_data["username"], address_of(self.request)
        try:
            throttling.count(username, address)
            super().clean()
        except throttling.TooManyAttempts as refusal:
            self.wait_s = refusal.wait_s
            raise forms.ValidationError(str(refusal)) from None
        except forms.ValidationError:
            # An unknown name is not kept: it may be a password, typed in the wrong field.
            if user := User.objects.filter(username=username).first():
                audit.record(user, "failed to sign in")
            raise
        throttling.forgive(username, address)
        return self.cleaned_data


class NewAccountForm(UserCreationForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["username"].help_text = ""
        self.fields["password1"].help_text = PASSWORD_HELP
        self.fields["password2"].label = "Password again"
        self.fields["password2"].help_text = ""


class ForgottenForm(forms.Form):
    username = UsernameField(max_length=150, widget=forms.TextInput({"autofocus": True}))


class ResetForm(SetPasswordForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["new_password1"].help_text = PASSWORD_HELP
        self.fields["new_password2"].label = "New password again"
        self.fields["new_password2"].help_text = ""


class _AsksForPassword(forms.Form):
    """Under the same limits as signing in, for whoever finds a browser left open."""

    request: SignedIn
    old_password = forms.CharField(
        label="Present password",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )

    def clean_old_password(self) -> None:
        user, address = self.request.user, address_of(self.request)
        try:
            throttling.count(user.username, address)
        except throttling.TooManyAttempts as refusal:
            raise forms.ValidationError(str(refusal)) from None
        if not user.check_password(self.cleaned_data["old_password"]):
            raise forms.ValidationError("That is not your password. Type it again.")
        throttling.forgive(user.username, address)


class NewPasswordForm(_AsksForPassword, ResetForm):
    field_order = ["old_password"]

    def __init__(self, request: SignedIn, data: Any) -> None:
        self.request = request
        super().__init__(request.user, data)


class EmailForm(_AsksForPassword):
    email = forms.EmailField(
        required=False, max_length=254, label="Mail address", help_text="For reset links only."
    )
    field_order = ["email"]

    def __init__(self, request: SignedIn, data: Any) -> None:
        self.request = request
        super().__init__(data, initial={"email": request.user.email})


class TokenForm(forms.Form):
    name = forms.CharField(max_length=80, widget=forms.TextInput({"placeholder": "My notebook"}))
    days = forms.TypedChoiceField(
        label="Lasts",
        coerce=int,
        initial=90,
        choices=[(1, "A day"), (30, "30 days"), (90, "90 days"), (365, "A year")],
    )
    read_only = forms.BooleanField(label="Only let it read", required=False)
