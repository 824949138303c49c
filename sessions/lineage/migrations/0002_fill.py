"""Work out whose data is where, for what was stored before the lineage was kept.

A deleted recording's subject is found from its session, then from the audit log, and only then
from the code in a result.
"""

from django.db import migrations

from sessions.lineage import public



class Filling:
    def __init__(self, apps, study):
        self.study = study
        self.table = apps.get_model
        self.Origin, self.Use = self.table("lineage.Origin"), self.table("lineage.Use")
        self.by_code = dict(self.rows("studies.Subject").values_list("code", "pk"))
        sessions = self.table("studies.Session").objects.filter(subject__study=study)
        self.by_session = dict(sessions.values_list("pk", "subject"))
        self.subjects = set(self.by_code.values())
        logged = self.rows("studies.AuditEntry").filter(
            noun__in=["recording", "session"], subject_number__isnull=False
        )
        self.logged = {
            (noun, number): subject
            for noun, number, subject in logged.order_by("pk").values_list(
                "noun", "number", "subject_number"
            )
        }
        self.by_recording, self.by_digest, self.uses = {}, {}, {}

    def rows(self, name):
        return self.table(name).objects.filter(study=self.study)

    def fill(self):
        self.add_recordings()
        self.add_trainings()
        self.add_cells()  # before the models, since a cell's code may be the only clue
        # Those with inputs first: an uploaded model is known by the digests that they leave.
        models = self.rows("training.TrainedModel").values_list(
            "pk", "inputs", "card__recordings", "card__donors"
        )
        for pk, inputs, own, donors in sorted(models, key=lambda row: (not row[1], row[0])):
            self.add_model(pk, inputs, own or [], donors or [])
        self.add_jobs()
        self.add_runs()
        self.Use.objects.bulk_create(self.uses.values(), 500)

    def add_recordings(self):
        rows = self.table("recordings.Recording").objects.filter(session__subject__study=self.study)
        for pk, subject, checksum, fingerprint in rows.values_list(
            "pk", "session__subject", "checksum", "summary__fingerprint"
        ):
            self.by_recording[pk] = self.origin(subject, checksum, fingerprint, recording_id=pk)

    def add_model(self, pk, inputs, own, donors):
        lent = [(one, donor["person"]) for donor in donors for one in donor["recordings"]]
        own_digests = {digest for one in own for digest in digests(one)}
        donor_subjects = {self.by_code.get(person) for _, person in lent} - {None}
        lost_own = [one for one in own if not any(o.recording_id for o in self.known(one))]
        lost = {False: set(), True: set()}  # the subjects of deleted recordings, by being a donor
        for one in inputs:
            origin = self.of_input(one)
            if origin.recording_id:
                donor = not own_digests & {origin.checksum, origin.fingerprint}
            else:
                donor = bool(donors) and (not lost_own or origin.subject_id in donor_subjects)
                lost[donor].add(origin.subject_id)
            self.use(origin, donor, self.by_session.get(one["session"]), model_id=pk)
        described = [(one, False, None) for one in own] + [(one, True, who) for one, who in lent]
        for one, donor, person in described:
            if not (origins := self.known(one)):
                if len(lost[donor]) == 1 and None not in lost[donor]:
                    (subject,) = lost[donor]
                else:
                    subject = self.by_code.get(person) if inputs else None
                origins = [self.origin(subject, one.get("checksum"), one.get("fingerprint"))]
            for origin in origins:
                if not (inputs and origin.recording_id and self.uses_already(pk, origins)):
                    self.use(origin, donor, model_id=pk)

    def add_trainings(self):
        jobs = self.rows("training.Job")
        for field, donor in ("recordings", False), ("donors", True):
            for pk, recording in jobs.filter(**{f"{field}__isnull": False}).values_list("pk", field):
                self.use(self.by_recording.get(recording), donor, job_id=pk)

    def add_jobs(self):
        jobs = self.rows("training.Job")
        # A training whose recordings were deleted learnt from what its model did.
        trainings = {}
        for pk, model in jobs.exclude(model=None).values_list("pk", "model"):
            trainings.setdefault(model, []).append(pk)
        for use in list(self.uses.values()):
            for pk in trainings.get(use.model_id, ()):
                self.use(use.origin, use.donor, use.subject_id, job_id=pk)
        for pk, kind, arguments, result, ended in jobs.exclude(kind__in=["import", "training", "cell"]).values_list(
            "pk", "kind", "arguments", "result", "finished_at"
        ):
            result = result if isinstance(result, dict) else {}
            held = [arguments.get("recording"), *(one["recording"] for one in result.get("inputs", ()))]
            if kind == "bids_export" and result:
                held += self.in_data_set(result, ended)
            for recording in held:
                self.use(self.by_recording.get(recording), job_id=pk)

    def in_data_set(self, result, ended):
        """All that there was, but for the subjects whom it says that it left out."""
        rows = self.table("recordings.Recording").objects.filter(session__subject__study=self.study)
        if ended:
            rows = rows.filter(created_at__lte=ended)
        left_out = {text.partition(" was left out, ")[0] for text in result.get("warnings", ())}
        codes = rows.values_list("pk", "session__subject__code")
        return [pk for pk, code in codes if code not in left_out]

    def add_cells(self):
        cells = self.table("comparisons.Cell").objects.filter(comparison__study=self.study)
        traced = {use.job_id for use in self.uses.values()}
        for job, code, inputs in cells.values_list("job", "subject", "inputs"):
            for one in inputs:
                origin = self.of_input(one, self.by_code.get(code))
                self.use(origin, False, self.by_session.get(one["session"]), job_id=job)
            if not inputs and job not in traced:
                self.use(self.origin(self.by_code.get(code)), job_id=job)

    def add_runs(self):
        for pk, recording, files in self.rows("runs.Run").values_list("pk", "recording", "files"):
            self.use(self.by_recording.get(recording), run_id=pk)
            for file in files:  # a drive whose trials were kept as a recording
                for origin in self.by_digest.get(file["sha256"], ()):
                    self.use(origin, run_id=pk)
        # A drive was filed under its model's subject without asking who wore the headset.
        drives = self.rows("runs.Run").filter(kind="drive", subject__isnull=False)
        streamed = drives.filter(spec__source__kind="stream")
        learnt = {(use.model_id, use.subject_id) for use in self.uses.values() if not use.donor}
        for pk, model, subject, source in streamed.values_list("pk", "model", "subject", "spec__source"):
            if not source.get("simulated") and (model is None or (model, subject) in learnt):
                self.use(self.origin(None), run_id=pk)

    def of_input(self, one, by_code=None):
        number = one["recording"]
        if number not in self.by_recording:
            clues = (
                self.logged.get(("recording", number)),
                self.by_session.get(one["session"]),
                self.logged.get(("session", one["session"])),
                by_code,
            )
            self.by_recording[number] = self.origin(next(filter(None, clues), None))
        return self.by_recording[number]

    def origin(self, subject, checksum="", fingerprint="", **more):
        origin = self.Origin.objects.create(
            study_id=self.study,
            subject_id=subject if subject in self.subjects else None,
            checksum=str(checksum or "")[:64],
            fingerprint=str(fingerprint or "")[:64],
            public=checksum in public.checksums(),
            **more,
        )
        for digest in {origin.checksum, origin.fingerprint} - {""}:
            self.by_digest.setdefault(digest, []).append(origin)
        return origin

    def known(self, described):
        return [origin for digest in digests(described) for origin in self.by_digest.get(digest, ())]

    def uses_already(self, model, origins):
        return any((origin.pk, ("model_id", model)) in self.uses for origin in origins)

    def use(self, origin, donor=False, subject=None, **holder):
        if origin is not None:
            subject = subject or origin.subject_id
            use = self.Use(origin=origin, subject_id=subject, donor=donor, **holder)
            self.uses.setdefault((origin.pk, *holder.items()), use)


def digests(described):
    return [digest for key in ("checksum", "fingerprint") if (digest := described.get(key))]


def fill(apps, _=None):
    for study in apps.get_model("studies.Study").objects.values_list("pk", flat=True):
        Filling(apps, study).fill()


class Migration(migrations.Migration):
    dependencies = [("lineage", "0001_initial"), ("hosting", "0002_ordered_json")]

    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
