"""The import job: read a stored file once, and keep what its page needs."""

import uuid
from collections import Counter
from pathlib import Path
from typing import Any

import decoding.recording
from common.errors import InputError
from common.event_text import plain, respelt
from decoding.readers import Question, describe
from decoding.readers.summary import Spread
from decoding.recording import WHOLE_FILE
from decoding.review import marks
from decoding.trials.duplicates import signal_fingerprint
from decoding.trials.labels import first_labels
from sessions.imports import simulating
from sessions.imports.adding import NOT_SIMULATED
from sessions.imports.preview import best_reading
from sessions.imports.questions import layout_of, question_about
from sessions.jobs.execution import Execution, Interrupted
from sessions.lineage.digests import Withdrawals
from sessions.lineage.noting import note_samples
from sessions.recordings import copies, services, traces
from sessions.recordings.models import Recording
from sessions.storage import files
from sessions.storage.removing import remove_after_commit

Opened = decoding.recording.Recording


def run(execution: Execution) -> None:
    assert execution.job.recording_id, "an import has its recording"
    rows = Recording.objects.filter(pk=execution.job.recording_id)
    if (row := rows.first()) is None:
        raise Interrupted
    if row.simulation and not row.files:
        execution.report(0, "Simulating the participant")
        simulating.make_file(row)
    if not (row.files or row.simulation):
        raise InputError("Its files were erased, since their subject withdrew. Delete it.")
    execution.report(0.05, "Reading the file")
    path = services.path_of(row)
    recording, question = _opened(row, path)
    _trace(execution, row, signal_fingerprint(recording))
    if row.session.simulated and not (recording.simulated or row.simulated):
        raise InputError(NOT_SIMULATED)
    if question:
        with execution.storing():
            rows.update(status=Recording.Status.REFUSED, error=question["text"], question=question)
        return
    if _keep_proposals(execution, row, recording):
        recording, _ = _opened(row, path)
    is_new_file = not (row.traces or row.simulation)
    if is_new_file and (original := copies.original_of(recording, path, row.study)):
        place = copies.whereabouts(original.name, original.session.subject.code)
        raise InputError(f"It has the same samples as {place}. Delete this copy, and use that.")
    cache = f"{row.folder}/traces-{uuid.uuid4().hex[:12]}"
    try:
        found = _measure(execution, services.as_stored(recording, row), cache)
        found["summary"]["file_simulated"] = recording.simulated  # whatever the row is marked as
        with execution.storing():
            row.refresh_from_db(fields=["labels", "traces", "review", "summary"])
            labels = _labels_after(row, recording)
            is_first = not (row.traces or row.review) or _has_other_samples(row, recording)
            rows.update(
                **found,
                status=Recording.Status.READY,
                labels=labels,
                review=marks.own_review(recording, labels).stored()
                if is_first
                else _review_after(row, recording),
            )
            if found["simulated"]:
                row.imports.update(simulated=True)
                row.trainings.update(simulated=True)
            # The earlier cache, and whatever a worker that was killed has left.
            for folder in files.folders_in(row.folder):
                if folder.startswith(f"{row.folder}/traces-") and folder != cache:
                    remove_after_commit(folder)
    except BaseException:
        files.remove_folder(cache if rows.exists() else row.folder)
        raise


def _keep_proposals(execution: Execution, row: Recording, recording: Opened) -> bool:
    """Those that the user has confirmed, or every later reading would ask again."""
    source = recording.source
    proposed = {name: one.chosen for name, one in source.choices.items() if one.in_doubt}
    if source.variables:  # the rest follows from the samples, and must when others are chosen
        proposed = {name: proposed[name] for name in proposed.keys() & {"samples"}}
    if proposed.keys() <= row.reading.get("variables", {}).keys():
        return False
    with execution.storing():
        row.refresh_from_db(fields=["reading"])
        row.reading["variables"] = proposed | row.reading.get("variables", {})
        row.save(update_fields=["reading"])
    return True


def _trace(execution: Execution, row: Recording, fingerprint: str) -> None:
    """Tell the lineage of its samples. Those of a subject who withdrew are erased at once."""
    is_new_file = not (row.traces or row.simulation)
    refusal = is_new_file and Withdrawals(row.study).reason_for([fingerprint])
    with execution.storing():
        if not refusal:
            note_samples(Recording.objects.get(pk=row.pk), fingerprint)  # it may have been moved
            return
        name = "A withdrawn subject’s recording"
        Recording.objects.filter(pk=row.pk).update(name=name, files=[], main_file="", checksum="")
        row.imports.update(name=f"Import {name}")
        row.study.audit_entries.filter(noun="recording", number=row.pk).update(name="")
        row.origins.all().delete()
        remove_after_commit(row.folder)
    raise InputError(f"{refusal} Its files were not kept.")


def _opened(row: Recording, path: Path) -> tuple[Opened, dict[str, Any]]:
    """And its question, if it has one. After a choice that does not fit, it is asked again."""
    options, problem = services.reading_options(row), ""
    try:
        recording, has_rate = best_reading(path, **options)
    except Question as wrong:
        if wrong.option not in ("variables", "channel_names") or row.traces:
            raise
        options = {name: options[name] for name in ("checksum", "cache")}
        recording, has_rate = best_reading(path, **options)
        problem = str(wrong).removeprefix(f"{path.name}: ")
        if not question_about(path, recording, has_rate, False, **options):
            raise
    question = question_about(path, recording, has_rate, row.confirmed and not problem, **options)
    return recording, question | ({"problem": problem} if problem else {})


def _labels_after(row: Recording, recording: Opened) -> dict[str, str]:
    """When a file is read again, an event that the user left without a class stays so."""
    proposed = first_labels(recording)
    given = respelt(row.labels, (event.label for event in recording.events))
    texts = {event.label for event in recording.events}
    # A class or a variable that was chosen since may have made other events.
    is_chosen = row.reading.keys() & {"file_class", "variables"}
    given = {
        text: name
        for text, name in given.items()
        if text in texts or not (is_chosen or text.startswith(WHOLE_FILE))
    }
    if not row.traces:
        return given or proposed
    seen = set(map(plain, row.event_counts))
    return {text: name for text, name in proposed.items() if text not in seen} | given


def _has_other_samples(row: Recording, recording: Opened) -> bool:
    """Than those which its marks were on."""
    then, now = row.summary.get("choices", {}), recording.source.choices
    names = {"samples", "axes", "sheet"} & then.keys() & now.keys()
    return any(then[name]["chosen"] != now[name].chosen for name in names)


def _review_after(row: Recording, recording: Opened) -> dict[str, Any]:
    """A channel's mark follows it to a new name."""
    spelt = row.summary.get("original_names", {})
    now = dict(zip(recording.original_names, recording.eeg_channels, strict=False))
    review = marks.Review.parse(row.review)
    is_clear = len(set(spelt.values())) == len(spelt)
    channels = [
        one.model_copy(update={"name": now.get(spelt.get(one.name), one.name)})
        for one in review.channels
    ]
    if not is_clear or channels == list(review.channels):
        return dict(row.review)
    return review.model_copy(update={"channels": tuple(channels)}).stored()


def _measure(execution: Execution, recording: Opened, cache: str) -> dict[str, Any]:
    """The row's fields that come from the samples, in one pass over them."""
    spread = Spread(len(recording.eeg_channels))
    index = traces.build(
        recording,
        cache,
        lambda done: execution.report(0.1 + 0.85 * done, "Preparing the traces"),
        spread.add,
    )
    summary = describe(recording, spread)
    summary["fingerprint"] = signal_fingerprint(recording)
    summary["columns"] = list(recording.source.columns)
    summary["layout"] = layout_of(recording)
    summary["marker_streams"] = list(recording.source.marker_streams)
    events = summary.pop("events")
    return {
        "summary": summary,
        "events": events,
        "event_counts": dict(sorted(Counter(event["label"] for event in events).items())),
        "traces": index,
        "simulated": recording.simulated,
    }
