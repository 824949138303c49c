"""Self-contained HTML reports, made of the pages' own templates."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from django.template.loader import render_to_string
from django.utils import timezone

from decoding.methods import analysis
from decoding.methods.comparison import Scored, of_comparison
from decoding.methods.impedance import of_impedance
from decoding.methods.words import paragraph
from decoding.plan import SPLITS
from frontend.comparisons.report import Report
from frontend.exports.bundling import Bundle
from frontend.exports.rewording import reworded
from frontend.exports.run_methods import of_run
from frontend.runs.views import context_of
from sessions.comparisons.models import Comparison
from sessions.exports import services
from sessions.exports.aliases import Aliases, aliases_for
from sessions.exports.report_digest import REPORT_VERSION, report_digest
from sessions.jobs.execution import Execution
from sessions.recordings.models import Recording
from sessions.rehearsal.forecasts import Forecast
from sessions.review.freshness import is_out_of_date
from sessions.runs.models import Run
from sessions.runs.results import tables
from sessions.studies.models import Study
from sessions.training.models import TrainedModel


@dataclass(frozen=True)
class Part:
    row: Any
    page: str  # the address of the page for which it stands
    title: str
    html: str


def document(parts: Sequence[Part]) -> str:
    """A report on the first part's row."""
    aliases = aliases_for(parts[0].row)
    ids = {part.page: f"part-{number}" for number, part in enumerate(parts)}
    bundle = Bundle(ids)
    context = {
        "title": aliases.text(parts[0].title),
        "parts": {
            ids[part.page]: bundle.add(ids[part.page], reworded(part.html, aliases))
            for part in parts
        },
        "bundle": bundle,
        "version": version("bciweb"),
        "now": timezone.now(),
    }
    return render_to_string("exports/report/document.html", context)


def model_part(model: TrainedModel) -> Part:
    card, score, stale = model.card, model.score, is_out_of_date(model)
    scoring = [analysis.software(card["versions"])]
    if score:
        scoring = [
            analysis.of_score(score, len(card["recordings"])),
            analysis.threshold(score, model.confidence),
            analysis.software(card["versions"], score["versions"]),
        ]
    fitting = analysis.of_model(card | {"simulated": model.simulated})
    impedance = _impedance(model.recordings.all(), len(card["recordings"]))
    methods = [paragraph(fitting, impedance), paragraph(*scoring)]
    forecast = Forecast(model)
    methods += [_of_forecast(forecast.result)] if forecast.result else []
    return _part(
        "model",
        model,
        methods=methods,
        score=score,
        split=SPLITS[score["split"]] if score else "",
        warnings=model.warnings,
        stale=stale,
        forecast=forecast.result and forecast,
        settings=analysis.decoder_settings(card),
    )


def _of_forecast(result: dict[str, Any]) -> str:
    source = {
        "later": "from later recordings, decoded by the final model",
        "folds": "decoded by the model of the fold that held it out",
    }[result["held_out"]]
    return paragraph(
        "The forecast was rehearsed on simulated robots, with each task's default settings: "
        f"whenever a task wanted a class, one of the person's trials of it was played, {source}.",
        "The person could not react to feedback. No attempt used a trial twice, and one that ran "
        "out of trials failed. Each interval counts only as many attempts as the trials would "
        "supply without sharing any.",
        *result.get("warnings", ()),
    )


def comparison_part(comparison: Comparison, metric: str = "") -> Part:
    report = Report(comparison, metric)
    rows = list(comparison.cells.values_list("subject", "kind", "score", "inputs"))
    cells = [Scored(subject, kind, score) for subject, kind, score, _ in rows if score]
    warnings: dict[str, dict[str, None]] = {}
    for cell in cells:
        for warning in cell.score["warnings"]:
            warnings.setdefault(warning, {})[f"{cell.subject} {cell.kind}"] = None
    own_labels = [
        one["labels"] for _, kind, _, inputs in rows for one in inputs if one["kind"] == kind
    ]
    label_maps = [comparison.design["labels"]] if comparison.design["labels"] else own_labels
    tests = {
        one["name"]: one["tests"] for one in report.kinds if one["tests"] and not report.active
    }
    methods = of_comparison(cells, label_maps, tests) if cells else []
    if methods:
        used = {one["recording"] for _, _, _, inputs in rows for one in inputs}
        impedance = _impedance(Recording.objects.filter(pk__in=used), len(used))
        methods[0] = paragraph(methods[0], impedance)
    return _part(
        "comparison",
        comparison,
        report=report,
        methods=methods,
        warnings=warnings,
        controls=list({(cell.subject, cell.kind): cell for cell in cells}.values()),
        stale=report.out_of_date,
    )


def _impedance(rows: Iterable[Recording], n_used: int) -> str:
    """Nothing is known of a recording that has been deleted since."""
    known = [(row.known_impedance, len(row.summary.get("eeg_channels", ()))) for row in rows]
    return of_impedance([*known, *[(None, 0)] * (n_used - len(known))])


def run_part(run: Run) -> Part:
    context = context_of(run)
    if model := run.model:
        context |= {"score": model.score, "warnings": model.warnings}
        context["stale"] = is_out_of_date(model)
    return _part("run", run, **context, methods=of_run(run))


def _part(kind: str, row: Any, /, **context: Any) -> Part:
    context |= {kind: row, "row": row, "noun": kind, "study": getattr(row, "study", row)}
    html = render_to_string(f"exports/report/{kind}.html", context | {"page": None})  # every row
    mark = "".join(f" ({one})" for one in ("simulated", "rehearsed") if getattr(row, one, False))
    return Part(row, row.get_absolute_url(), f"{row}{mark}", html)


def study_parts(study: Study) -> Iterator[tuple[float, Part]]:
    """Every comparison, model and scored run, with the share that is done. Nothing is picked."""
    comparisons, models = (list(rows.order_by("pk")) for rows in (study.comparisons, study.models))
    drives = [run for run in study.runs.order_by("pk") if run.summary.get("report")]
    recordings = [row for row in services.recordings_of(study) if row.status in row.READ]
    contents = {"comparisons": comparisons, "models": models, "rows": drives}
    yield (
        0,
        _part(
            "study",
            study,
            sessions=_sessions(recordings, Aliases(study)),
            tables=tables(study),
            **contents,
        ),
    )
    rest: list[tuple[Any, Any]] = [
        *((comparison_part, row) for row in comparisons),
        *((model_part, row) for row in models),
        *((run_part, row) for row in drives),
    ]
    for number, (part_of, row) in enumerate(rest, 1):
        yield number / len(rest), part_of(row)


def _sessions(recordings: Sequence[Any], aliases: Aliases) -> list[dict[str, Any]]:
    by_session: dict[Any, list[Any]] = {}
    for row in recordings:
        by_session.setdefault(row.session, []).append(row)
    return [
        {
            "session": session,
            "name": aliases.session_name(session),
            "simulated": any(row.simulated for row in rows),
            "n_recordings": len(rows),
            "seconds": sum(row.summary["duration_s"] for row in rows),
            "counts": dict(sum((Counter(row.class_counts) for row in rows), Counter())),
        }
        for session, rows in by_session.items()
    ]


def export_study(execution: Execution) -> dict[str, Any]:
    study, parts = execution.job.study, []
    digest = report_digest(study)
    for fraction, part in study_parts(study):
        execution.report(0.9 * fraction, part.title)
        parts.append(part)
    with services.workplace(execution) as folder:
        path = folder / services.file_name(study, " report.html", execution.job.simulated)
        path.write_text(document(parts), encoding="utf-8")
        return services.keep(execution, path, digest=digest, version=REPORT_VERSION)
