"""Which worker takes which job. A job that can use a GPU is left to one, while one is alive."""

from django.db.models import QuerySet

from common.errors import InputError
from sessions.jobs.models import Job, Worker

GPU = "gpu"  # a worker's queue, whose jobs are among those of `training`


def first_for(queue: str, waiting: QuerySet[Job]) -> Job | None:
    """The first of the waiting jobs that is for a worker of this queue."""
    jobs = waiting.filter(queue=Job.Queue.TRAINING if queue == GPU else queue)
    if queue == GPU or (queue == Job.Queue.TRAINING and gpu_is_served()):
        return next((job for job in jobs if _can_use_gpu(job) == (queue == GPU)), None)
    return jobs.first()


def gpu_is_served() -> bool:
    return Worker.objects.serving(GPU).exists()


def _can_use_gpu(job: Job) -> bool:
    from decoding.plan import Plan

    try:
        return getattr(Plan.parse(job.plan).decoder_settings, "device", "cpu") != "cpu"
    except InputError:  # any worker can say what is wrong with it
        return False
