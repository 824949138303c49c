from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from decoding.protocols import PROTOCOLS, Protocol
from frontend.access import SignedIn, find
from frontend.shared.overwriting import guarded
from frontend.shared.pages import delete, posted, refusal_as_message
from frontend.studies.protocol_form import ProtocolForm
from sessions.studies.models import Study, StudyProtocol
from sessions.studies.protocols import copy
from sessions.studies.services import save_edits


def protocols(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    if request.method == "POST":
        with refusal_as_message(request):
            return redirect(copy(study, request.POST.get("copy", ""), by=request.user))
    own = []
    for row in study.protocols.all():
        with refusal_as_message(request):
            own.append((row, Protocol.parse(row.definition)))
    context = {
        "study": study,
        "section": "protocols",
        "own": own,
        "built_in": [(name, PROTOCOLS.get(name)) for name in PROTOCOLS.names()],
    }
    return render(request, "studies/protocols.html", context)


def protocol(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, StudyProtocol, pk)
    with refusal_as_message(request):
        form = guarded(ProtocolForm(posted(request), Protocol.parse(row.definition)))
        if not form.is_valid():
            context = {"study": row.study, "section": "protocols", "row": row, "form": form}
            return render(request, "studies/protocol.html", context)
        row.definition = form.protocol.model_dump(mode="json")
        save_edits(row, ["definition"], by=request.user)
        messages.success(request, f"Saved “{row}”. Choose it when you record a session.")
    return redirect("protocols", row.study_id)


def protocol_delete(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, StudyProtocol, pk)
    return delete(request, row, "protocols", reverse("protocols", args=[row.study_id]))
