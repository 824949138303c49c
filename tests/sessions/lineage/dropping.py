"""Files that reach a study through the pages' own requests."""

import io
import zipfile

from django.urls import reverse

from sessions.imports.batches import services
from sessions.imports.batches.proposal import Proposal
from tests.sessions.factories import run_jobs


def _send(client, url, name, content):
    """Returns the answer to finishing."""
    announced = {"files": [{"name": name, "size": len(content)}]}
    plan = client.post(url, announced, "application/json").json()
    (plan,) = plan.get("uploads", [plan])
    client.put(f"{plan['files'][0]['url']}?offset=0", content)
    return client.post(plan["finish_url"]).json()


def upload(client, session, name, content):
    return _send(client, reverse("upload_start", args=[session.pk]), name, content)


def drop(client, study, contents, zip_name="study.zip"):
    """As one zip. Returns its batch, once that has been looked through."""
    with zipfile.ZipFile(zipped := io.BytesIO(), "w") as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    _send(client, reverse("batch_start", args=[study.pk]), zip_name, zipped.getvalue())
    run_jobs()
    return study.batches.first()


def confirm(batch, code=None):
    proposal = Proposal.load(batch.proposal)
    for entry in proposal.entries if code else ():
        entry.place, entry.included = entry.place.model_copy(update={"subject": code}), True
    services.revise(batch, proposal, batch.revision, by=batch.user)
    services.confirm(batch, batch.user)
