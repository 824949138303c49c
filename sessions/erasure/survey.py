"""Everything in a study that holds a subject's data, or came from it, as the lineage has it."""

from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import connection
from django.db.models import Q, QuerySet

from sessions.comparisons.models import Cell
from sessions.jobs.models import Job
from sessions.lineage.digests import KEYS, digests_of, with_any
from sessions.lineage.models import Origin, Use
from sessions.recordings.models import Batch, Recording, Upload
from sessions.runs.models import Run
from sessions.storage.models import Hold
from sessions.studies.models import Subject

OWN, POOLED, DONOR = "trained on them", "trained on them and others", "had them as a donor"
REFILED = "learnt from a recording that is now another subject’s"
MOST_NAMED = 20
OF_THE_STUDY = Job.Kind.BIDS_EXPORT, Job.Kind.STUDY_REPORT


class Survey:
    def __init__(self, subject: Subject) -> None:
        self.subject, self.study = subject, subject.study
        self.recordings = Recording.objects.filter(session__subject=subject)
        self.uploads = Upload.objects.filter(session__subject=subject)
        self._digests = digests_of(subject.origins.values(*KEYS))
        self._twins = Origin.objects.filter(with_any(self._digests)).exclude(subject=subject)
        self._holding = Q(origin__in=subject.origins.all())
        # A result also names them if its recording has since been moved to someone else.
        self._uses = Use.objects.filter(self._holding | Q(subject=subject))

    @property
    def runs(self) -> QuerySet[Run]:
        """A replay keeps a copy of what it played, and a drive's trials may have been kept."""
        named = Q(subject=self.subject) | Q(session__in=self.subject.sessions.all())
        return self.study.runs.filter(
            named | Q(pk__in=Use.objects.filter(self._holding).values("run"))
        )

    @property
    def cells(self) -> QuerySet[Cell]:
        return Cell.objects.filter(job__in=self._uses.values("job"))

    @property
    def outputs(self) -> QuerySet[Job]:
        """Their figures and exports. Any export of the whole study may name them."""
        own = Job.objects.filter(pk__in=self._uses.values("job")).exclude(kind__in=Job.FITTING)
        return self.study.jobs.filter(Q(pk__in=own) | Q(kind__in=OF_THE_STUDY))

    @property
    def trainings(self) -> QuerySet[Job]:
        """Someone else's that is done keeps nothing of a donor. Its model does."""
        uses = self._uses.exclude(donor=True, job__state=Job.State.DONE)
        return Job.objects.filter(pk__in=uses.values("job"), kind=Job.Kind.TRAINING)

    @cached_property
    def models(self) -> list[dict[str, Any]]:
        """With the role `OWN`, it is theirs alone, though others may have been its donors."""
        twins = Use.objects.filter(origin__in=self._twins.filter(study=self.study))
        learnt = Q(model__in=self._uses.values("model")) | Q(model__in=twins.values("model"))
        uses = Use.objects.filter(learnt).order_by("model")
        rows = uses.values_list("model", "model__name", "donor", "origin__subject")
        return [
            {"id": pk, "name": name, "role": self._role([row[2:] for row in its])}
            for (pk, name), its in groupby(rows, lambda row: row[:2])
        ]

    @property
    def own_models(self) -> list[dict[str, Any]]:
        return [one for one in self.models if one["role"] == OWN]

    @property
    def other_models(self) -> list[dict[str, Any]]:
        return [one for one in self.models if one["role"] != OWN]

    @property
    def blockers(self) -> list[Run | Batch]:
        """A live run must keep the page that stops it, and an import has others' files too."""
        code = self.subject.code.casefold()
        batches = [
            batch
            for batch in self.study.batches.defer("files")
            if self._digests.intersection(batch.proposal.get("digests") or ())
            or any(
                one["place"]["subject"].casefold() == code
                for one in batch.proposal.get("entries", ())
            )
        ]
        return [*self.runs.filter(state__in=Run.OPEN), *batches]

    def counts(self) -> list[list[Any]]:
        """[noun, count] pairs."""
        rows: dict[str, QuerySet[Any]] = {
            "session": self.subject.sessions.all(),
            "recording": self.recordings,
            "unfinished upload": self.uploads,
            "run": self.runs,
            "training job": self.trainings,
            "comparison cell": self.cells,
            "export": self.outputs.filter(kind__in=[Job.Kind.RECORDING_EXPORT, *OF_THE_STUDY]),
        }
        return [[noun, count] for noun, some in rows.items() if (count := some.count())]

    def beyond_reach(self) -> list[str]:
        """What somebody has to see to by hand."""
        places = [
            "Backups that were made until now. Restoring one brings the data back, so make a new "
            "backup and delete the old ones.",
            "Whatever has been downloaded, and the files that were uploaded, wherever they were.",
        ]
        places += [f"{what}: {_listed(names)}." for what, names in self._to_check() if names]
        if Hold.objects.exists():
            places.append("A backup is under way. It has their files, which go when it ends.")
        for run in self.runs.filter(state=Run.State.FAILED, files=[]).select_related("rig"):
            places.append(
                f"The rig “{run.rig or 'removed'}” never uploaded one run. If it began, delete "
                f"the folder {run.key} under runs or unclaimed in that rig's data folder."
            )
        elsewhere = self._twins.exclude(study=self.study)
        if n_twins := len(set(elsewhere.exclude(recording=None).values_list("recording"))):
            places.append(f"Other studies on this server have {n_twins} of the same recordings.")
        learnt = Use.objects.filter(origin__in=elsewhere, model__isnull=False)
        if n_models := len(set(learnt.values_list("model"))):
            places.append(f"In other studies on this server, {n_models} of the models had them.")
        if connection.vendor != "sqlite":
            places.append("PostgreSQL keeps deleted rows until it vacuums, and in archived logs.")
        if settings.FILES_ARE_SHARED:
            places.append(
                "Snapshots or old versions that the file store keeps. Each other machine drops "
                "its working copies and what it cached from donors within ten minutes of running. "
                "If its worker ever ran bciweb 0.1.0, delete `donors` in its user's cache folder."
            )
        return places

    def _to_check(self) -> list[tuple[str, list[str]]]:
        """What may hold their data, or holds it as somebody else's."""
        twins = self._twins.filter(study=self.study).exclude(recording=None)
        copies = set(twins.values_list("subject__code", "recording__name"))
        unowned = self.study.origins.filter(subject=None, withdrawal=None)
        nobodys = Use.objects.filter(origin__in=unowned)
        drives = self.study.runs.filter(kind=Run.Kind.DRIVE, summary__has_eeg=True)
        nameless = drives.filter(Q(subject=None, uses=None) | Q(pk__in=nobodys.values("run")))
        nameless = nameless.exclude(spec__source__kind="simulated").exclude(pk__in=self.runs)
        models = self.study.models.filter(pk__in=nobodys.values("model"))
        cells = Cell.objects.filter(job__in=nobodys.values("job"))
        unread = self.study.batches.exclude(proposal__has_key="digests")
        unchecked = self.study.jobs.filter(kind=Job.Kind.MODEL_IMPORT).exclude(state=Job.State.DONE)
        return [
            (
                "These copies of the database, in the data folder under backups. One from before a "
                "restore also has the recordings that the restore took out",
                [path.name for path in Path(settings.DATA_DIR).glob("backups/*.zip")],
            ),
            (
                "These recordings of other subjects have the same samples",
                [f"{code} / {name}" for code, name in copies],
            ),
            (
                "These runs hold EEG, and it is not known for sure whose. Check them",
                [f"{name} (run {pk})" for pk, name in set(nameless.values_list("pk", "name"))],
            ),
            (
                "These results have EEG of a subject who was deleted, or never was in this study. "
                "Check that it was not the same person",
                _names(models.exclude(pk__in=[one["id"] for one in self.models]))
                + _names(self.study.comparisons.filter(pk__in=cells.values("comparison"))),
            ),
            ("These imports have not been looked through", _names(unread)),
            ("These jobs hold a model file that has not been read", _names(unchecked)),
        ]

    def _role(self, uses: list[tuple[Any, ...]]) -> str:
        """From whether each of a model's recordings was a donor's, and whose it is."""
        trained_on = {subject for donor, subject in uses if not donor}
        if self.subject.pk in trained_on:
            return OWN if len(trained_on) == 1 else POOLED
        return DONOR if (True, self.subject.pk) in uses else REFILED


def _names(rows: QuerySet[Any]) -> list[str]:
    return list(rows.values_list("name", flat=True))


def _listed(names: list[str]) -> str:
    more = len(names) - MOST_NAMED
    return "; ".join(sorted(names)[:MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")
