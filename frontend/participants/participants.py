"""A subject's consent and details, their exclusion, and their withdrawal."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from frontend.access import SignedIn, find
from frontend.participants.forms import ParticipantForm, WithdrawalForm
from frontend.shared.overwriting import guarded
from frontend.shared.pages import posted, refusal_as_error, refusal_as_message
from sessions.erasure import withdrawal
from sessions.erasure.survey import Survey
from sessions.participants.models import Withdrawal
from sessions.studies import enrolment
from sessions.studies.models import Subject


def edit(request: SignedIn, pk: int) -> HttpResponse:
    subject = find(request.user, Subject, pk)
    form = guarded(ParticipantForm(posted(request), instance=enrolment.participant_of(subject)))
    if form.is_valid():
        with refusal_as_error(form):
            enrolment.describe(subject, **form.cleaned_data, by=request.user)
            return redirect(subject)
    context = {"study": subject.study, "section": "subjects", "row": subject, "form": form}
    return render(request, "edit.html", context | {"title": "Consent and details"})


@require_POST
def exclude(request: SignedIn, pk: int) -> HttpResponse:
    subject = find(request.user, Subject, pk)
    with refusal_as_message(request):
        if "include" in request.POST:
            enrolment.include(subject, by=request.user)
        else:
            enrolment.exclude(subject, request.POST.get("reason", ""), by=request.user)
    return redirect(subject)


def withdraw(request: SignedIn, pk: int) -> HttpResponse:
    subject = find(request.user, Subject, pk)
    form = WithdrawalForm(posted(request), subject)
    if form.is_valid():
        every = form.cleaned_data["delete_models"] or None  # else only their own go
        with refusal_as_error(form):
            return redirect(withdrawal.withdraw(subject, by=request.user, delete_models=every))
    context = {"study": subject.study, "section": "subjects", "subject": subject, "form": form}
    return render(request, "participants/withdraw.html", context | {"survey": Survey(subject)})


def receipt(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Withdrawal, pk)
    if request.method == "POST":
        withdrawal.accept_again(row, by=request.user)
        messages.success(request, f"The recordings of {row.code} can be imported again.")
        return redirect(row)
    context = {
        "study": row.study,
        "section": "subjects",
        "withdrawal": row,
        "kept": set(row.kept_models.values_list("pk", flat=True)),
        "refuses_recordings": row.origins.exists(),
        "comparisons": row.comparisons.only("name"),
    }
    return render(request, "participants/receipt.html", context)
