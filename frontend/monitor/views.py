"""Every rig, run, worker and job. Of another study's work it shows only that there is some."""

from datetime import timedelta

from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from frontend.access import SignedIn, visible
from frontend.shared.pages import page_of
from sessions.jobs.models import Job, Worker
from sessions.runs.models import Rig, Run

RECENT = timedelta(days=1)
MOST_ENDED = 5


def monitor(request: SignedIn) -> HttpResponse:
    since = timezone.now() - RECENT
    runs = visible(request.user, Run).select_related("rig", "created_by").defer("summary", "files")
    jobs = visible(request.user, Job).defer("curves", "result", "plan", "arguments")
    open_runs = list(runs.filter(state__in=Run.OPEN))
    live = {run.rig_id: run for run in open_runs if run.state == Run.State.LIVE}
    rigs = Rig.objects.annotate(n_live=Count("runs", filter=Q(runs__state=Run.State.LIVE)))
    workers = list(Worker.objects.filter(seen_at__gt=since))
    alive = set(Worker.objects.alive().values_list("pk", flat=True))
    at_work = {job.pk: job for job in jobs.filter(state=Job.State.RUNNING)}
    served = {queue for one in workers if one.pk in alive for queue in one.queues.split(",")}
    active = jobs.filter(state__in=Job.ACTIVE)
    context = {
        "runs": [
            *open_runs,
            *runs.filter(created_at__gt=since).exclude(state__in=Run.OPEN)[:MOST_ENDED],
        ],
        "rigs": [(rig, live.get(rig.pk)) for rig in rigs.order_by("pk")],
        "workers": [(one, one.pk in alive, at_work.get(one.job_id or 0)) for one in workers],
        "unserved": [queue.value for queue in Job.Queue if queue not in served],
        # Running ones first, then the queue's own order.
        "page": page_of(request, active.order_by("-state", "-priority", "pk")),
        "failed": jobs.filter(state=Job.State.FAILED, finished_at__gt=since)[:MOST_ENDED],
        "n_others": Job.objects.filter(state__in=Job.ACTIVE)
        .exclude(study__memberships__user=request.user)
        .count(),
    }
    return render(request, "monitor/monitor.html", context)
