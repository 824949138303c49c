from django.http import Http404, HttpResponse, JsonResponse

from frontend.access import SignedIn, find
from frontend.shared.pickers import KINDS, first_of
from sessions.studies.models import Study


def choices(request: SignedIn, pk: int, kind: str) -> HttpResponse:
    """For the search box of a long list."""
    study = find(request.user, Study, pk)
    if kind not in KINDS:
        raise Http404
    rows, more = first_of(KINDS[kind].find(study, request.GET.get("q", "")))
    found = [[row.pk, KINDS[kind].label(row)] for row in rows]
    return JsonResponse({"choices": found, "more": more})
