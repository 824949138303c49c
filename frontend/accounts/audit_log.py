from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import render

from frontend.access import SignedIn, find
from frontend.shared.downloads import spreadsheet
from frontend.shared.pages import page_of
from sessions.studies.models import AuditEntry, Study

COLUMNS = ("at", "username", "via", "address", "action", "noun", "number", "name", "detail")
SEARCHED = ("username", "action", "noun", "name", "detail")


def study_log(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    return log_page(request, study.audit_entries.all(), study=study, section="members")


def log_page(request: SignedIn, entries: QuerySet[AuditEntry], **context: object) -> HttpResponse:
    search = request.GET.get("search", "").replace("\0", "")[:200]
    for word in search.split():
        anywhere = (Q(**{f"{field}__icontains": word}) for field in SEARCHED)
        entries = entries.filter(Q(*anywhere, _connector=Q.OR))
    if "csv" in request.GET:
        return spreadsheet([COLUMNS, *entries.values_list(*COLUMNS)], "audit log.csv")
    context |= {"page": page_of(request, entries), "search": search}
    return render(request, "accounts/log.html", context)
