"""Studies and their subjects."""

from django.db.models import Count, Exists, Func, IntegerField, OuterRef, QuerySet, Subquery
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from frontend.access import SignedIn, find, visible
from frontend.shared.pages import delete, edit, matching, page_of, posted
from frontend.studies.forms import NewSessionForm, NewSubjectForm, StudyForm, SubjectForm
from sessions.recordings.models import Recording
from sessions.review.freshness import judge
from sessions.runs.demo import DEMOS
from sessions.studies.models import Session, Study, Subject
from sessions.studies.services import add_row, create_study
from sessions.training.models import TrainedModel

RECENT_MODELS = 5


def home(request: SignedIn) -> HttpResponse:
    # Subqueries, since a join would ask again for each recording whether its study is simulated.
    subjects = Subject.objects.filter(study=OuterRef("pk")).order_by()
    recordings = Recording.objects.filter(session__subject__study=OuterRef("pk")).order_by()
    count = Func("pk", function="COUNT", output_field=IntegerField())
    studies = visible(request.user, Study).annotate(
        n_subjects=Subquery(subjects.values(n=count)),
        n_recordings=Subquery(recordings.values(n=count)),
        simulated=Exists(subjects.filter(simulated=True))
        & ~Exists(subjects.filter(simulated=False)),
    )
    context = {"page": page_of(request, studies.order_by("-pk")), "demos": DEMOS}
    return render(request, "studies/home.html", context)


def study_new(request: SignedIn) -> HttpResponse:
    form = StudyForm(posted(request))
    if form.is_valid():
        row = create_study(owner=request.user, **form.cleaned_data)
        match request.GET.get("then"):
            case "files":
                return redirect("importing", row.pk)
            case "headset":
                return redirect("calibrate", row.subjects.create(code="S01").sessions.create().pk)
        return redirect(row)
    context = {"title": "New study", "submit": "Create study", "form": form, "row": None}
    return render(request, "edit.html", context)


def study(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Study, pk)
    form = NewSubjectForm(posted(request), instance=Subject(study=row))
    if form.is_valid():
        return redirect(add_row(form.instance, by=request.user))
    subjects = matching(request, row.subjects.select_related("participant")).annotate(
        n_sessions=Count("sessions", distinct=True), n_recordings=Count("sessions__recordings")
    )
    context = {
        "study": row,
        "section": "subjects",
        "form": form,
        "page": page_of(request, subjects.order_by("code")),
        "models": _recent(row.models.all()),
    }
    return render(request, "studies/study.html", context)


def _recent(models: QuerySet[TrainedModel]) -> QuerySet[TrainedModel]:
    judge(recent := models.prefetch_related("jobs")[:RECENT_MODELS])
    return recent


def study_edit(request: SignedIn, pk: int) -> HttpResponse:
    return edit(request, find(request.user, Study, pk), StudyForm, "subjects")


def study_delete(request: SignedIn, pk: int) -> HttpResponse:
    return delete(request, find(request.user, Study, pk), "subjects", reverse("home"))


def subject(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Subject, pk)
    form = NewSessionForm(posted(request), instance=Session(subject=row))
    if form.is_valid():
        return redirect(add_row(form.instance, by=request.user))
    sessions = row.sessions.annotate(n_recordings=Count("recordings")).order_by("date", "pk")
    models = row.study.models.filter(recordings__session__subject=row).distinct()
    context = {
        "study": row.study,
        "section": "subjects",
        "subject": row,
        "form": form,
        "sessions": sessions,
        "can_train": any(session.n_recordings for session in sessions),
        "models": _recent(models),
    }
    return render(request, "studies/subject.html", context)


def subject_edit(request: SignedIn, pk: int) -> HttpResponse:
    return edit(request, find(request.user, Subject, pk), SubjectForm, "subjects")


def subject_delete(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Subject, pk)
    return delete(request, row, "subjects", row.study.get_absolute_url())
