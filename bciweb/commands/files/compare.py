"""Score several decoders on the same folds of several subjects, and test how they differ."""

import argparse
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bciweb.commands.files._table import aligned
from bciweb.options import decoding
from bciweb.options.labelled import read_labelled
from bciweb.options.pairs import parse_labels, parse_settings
from common.errors import InputError

if TYPE_CHECKING:
    from decoding.comparison.design import Design
    from decoding.dataset import Labelled


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--preset", default="", help="mdcbn, hf-cnn or hf-cnn-ofner")
    parser.add_argument(
        "--decoders", default="", metavar="tangent,csp", help="default: the preset's"
    )
    parser.add_argument("--recipe", default="default", choices=("default", "paper"))
    decoding.add_file_options(parser, "the preset's, or events named as a protocol's classes")
    decoding.add_place_options(parser)
    parser.add_argument("--window", metavar="0:3", help="seconds from the cue, for every decoder")
    parser.add_argument("--target", default="", metavar="vel_x,vel_y", help="channels to regress")
    decoding.add_set_option(parser, "a setting, for each decoder that has it; may be repeated")
    parser.add_argument(
        "--split",
        default="recording",
        metavar="NAME",
        help="what to hold out: recording (default), session, or random (optimistic)",
    )
    parser.add_argument("--seed", type=int, default=0)


def run(args: argparse.Namespace) -> dict[str, Any]:
    from decoding.comparison.results import Table, metrics_of
    from decoding.comparison.scoring import score_cell
    from decoding.comparison.significance import analyse
    from decoding.progress import portion

    design = _design(args)
    groups = _groups(args, design.labels)
    if args.per_file or args.file_class or args.class_from:  # each file then has its own
        design = design.model_copy(update={"labels": {}})
    design = design.for_events([source for data in groups.values() for source in data])
    simulated = {source.recording.simulated for data in groups.values() for source in data}
    if len(simulated) > 1:
        raise InputError("Simulated EEG is never pooled with real EEG. Compare the two apart.")
    cells = [(group, plan) for group in groups for plan in design.plans]
    rows: dict[str, dict[str, dict[str, Any]]] = {}
    failures = []
    with decoding.progress_bar() as report:
        for at, ((kind, subject), plan) in enumerate(cells):
            part = portion(report, at / len(cells), (at + 1) / len(cells), plan.decoder)
            row = rows.setdefault(kind, {}).setdefault(subject, {})
            data = groups[kind, subject]
            if plan.uses_executed_profiles and kind == "imagined":
                data = data + groups.get(("executed", subject), [])
            try:
                _, row[plan.decoder] = score_cell(design, plan, data, part)
            except InputError as refusal:
                row[plan.decoder] = None
                failures.append(f"{subject} {kind}, {plan.decoder}: {refusal}")
    if len(failures) == len(cells):
        raise InputError(f"No cell could be scored. {failures[0]}")
    tables = {kind: Table(design.decoders, own) for kind, own in rows.items()}
    metrics = metrics_of(
        one for own in rows.values() for row in own.values() for one in row.values()
    )
    tests = analyse(tables)
    return {
        "design": design.model_dump(mode="json"),
        "simulated": simulated.pop(),
        "optimistic": args.split == "random",
        "metrics": metrics,
        "failures": failures,
        "sessions": {
            kind: {
                "cells": table.rows,
                "means": {metric: table.means(metric) for metric in metrics},
                "left_out": {metric: table.left_out(metric) for metric in metrics},
                "confusions": table.confusions(),
                "tests": tests[kind],
            }
            for kind, table in tables.items()
        },
    }


def _design(args: argparse.Namespace) -> "Design":
    from decoding.comparison.design import make_design
    from decoding.comparison.presets import preset_named
    from decoding.decoders import DECODERS

    def listed(text: str) -> list[str]:
        return [name.strip() for name in text.split(",") if name.strip()]

    names = listed(args.decoders) or preset_named(args.preset).decoders
    given = parse_settings(args.settings)
    settings = {
        name: {k: v for k, v in given.items() if k in DECODERS.get(name).Settings.model_fields}
        for name in names
    }
    design = make_design(
        names,
        preset=args.preset,
        recipe=args.recipe,
        settings=settings,
        window_s=None if args.window is None else decoding.parse_window(args.window),
        seed=args.seed,
        split=args.split,
        targets=listed(args.target),
    )
    if unknown := [key for key in given if not any(key in own for own in settings.values())]:
        raise InputError(f"None of these decoders has the setting {unknown[0]!r}. Leave it out.")
    return design.model_copy(update={"labels": parse_labels(args.labels) or design.labels})


def _groups(
    args: argparse.Namespace, labels: dict[str, str]
) -> dict[tuple[str, str], list["Labelled"]]:
    """By kind of session and subject, as each file's name or folder tells them."""
    groups: dict[tuple[str, str], list[Labelled]] = {}
    is_given = args.subject or any("subject" in own for _, own in args.per_file or ())
    for source in read_labelled(args, labels=labels):
        name = source.recording.name.rpartition("/")[2]
        named = re.search(r"subject[_-]?\d+|^S\d{3}(?=R\d)", name, re.IGNORECASE)
        subject = named[0] if named and not is_given else source.person
        kind = source.kind or "all"
        groups.setdefault((kind, subject), []).append(replace(source, person=subject, kind=kind))
    return groups


def describe(result: dict[str, Any]) -> str:
    lines = []
    if result["simulated"]:
        lines.append("This is simulated EEG, and says nothing of how people would do.")
    if result["optimistic"]:
        lines.append("Trials were held out at random, so the scores are optimistic.")
    decoders = [plan["decoder"] for plan in result["design"]["plans"]]
    for kind, found in result["sessions"].items():
        for metric in (name for name in result["metrics"] if ":" not in name):
            lines += ["", *_table(kind, found, metric, decoders), *_tests(found["tests"][metric])]
    return "\n".join([*lines, *(f"Failed: {text}" for text in result["failures"])]).strip()


def _table(kind: str, found: dict[str, Any], metric: str, decoders: list[str]) -> Iterator[str]:
    from decoding.comparison.results import title_of, within_chance

    def figure(value: float | None) -> str:
        return "-" if value is None else f"{value:.3f}"

    def entry(outcome: dict[str, Any] | None) -> str:
        if outcome is None:
            return "failed"
        marks = "~" * within_chance(outcome, metric) + "!" * outcome["gaze"]
        return marks + figure(outcome["values"][metric])

    rows = [[subject, *map(entry, row.values())] for subject, row in found["cells"].items()]
    for title, key in (("Mean", "mean"), ("SD", "sd")):
        means = found["means"][metric]
        rows.append([title, *(figure(means.get(name, {}).get(key)) for name in decoders)])
    yield f"{title_of(metric)}, {kind} sessions (~ within chance, ! gaze may explain it)"
    yield from aligned([["Subject", *decoders], *rows])
    for subject, reason in found["left_out"][metric].items():
        yield f"{subject} is left out of the means and tests: {reason}."


def _tests(tests: dict[str, Any]) -> Iterator[str]:
    if anova := tests["anova"]:
        yield (
            f"Repeated-measures ANOVA: F{tuple(anova['df'])} = {anova['f']:.2f}, "
            f"p = {anova['p_greenhouse_geisser']:.3g} (Greenhouse-Geisser)"
        )
    for pair in tests["pairs"]:
        p = pair["p_bonferroni"]
        verdict = "no spread to test" if p is None else f"p = {p:.3g} (paired t, Bonferroni)"
        yield f"{pair['first']} - {pair['second']}: {pair['difference']:+.3f}, {verdict}"
    if tests["note"]:
        yield tests["note"]
