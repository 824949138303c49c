"""A comparison's methods, from the scores of its cells."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from decoding.card import Score
from decoding.methods import analysis
from decoding.methods.words import counted, itemised, joined, paragraph

HELD_OUT = {
    "recording": "whole recordings (or contiguous blocks of trials, where there was only one)",
    "session": "whole sessions",
    "random": "trials at random, which is optimistic",
}


@dataclass(frozen=True)
class Scored:
    subject: str
    kind: str
    score: Score


def of_comparison(
    cells: Sequence[Scored],
    label_maps: Sequence[Mapping[str, str]],
    tests: Mapping[str, Mapping[str, Any]],
) -> list[str]:
    """What the decoders share, then a paragraph for each. `tests` are those shown, by kind."""
    by_decoder: dict[str, list[Score]] = {}
    for cell in cells:
        by_decoder.setdefault(cell.score["decoder"], []).append(cell.score)
    # A subject's trials are the same for every decoder, so they count once.
    sets = list({(cell.subject, cell.kind): cell.score for cell in cells}.values())
    first, kinds = cells[0].score, sorted({cell.kind for cell in cells})
    eyes = dict.fromkeys(name for one in sets for name in one.get("eye_channels", ()))
    n_blind = sum(not one.get("eye_channels") for one in sets)
    blind = f", except in {n_blind} of the {len(sets)} sets of trials, which had no such channel"
    shared = paragraph(
        analysis.SIMULATED if first["simulated"] else "",
        f"{joined(analysis.decoder_name(scores[0]) for scores in by_decoder.values())} "
        f"{'were' if len(by_decoder) > 1 else 'was'} scored on "
        f"{counted(len({cell.subject for cell in cells}), 'subject')} during {joined(kinds)} "
        f"movement, with {_span(one['n_trials'] for one in sets)} trials each "
        f"({joined(dict.fromkeys(name for one in sets for name in one['classes']))}).",
        "Executed and imagined sessions were kept apart." if len(kinds) > 1 else "",
        analysis.labelling(label_maps),
        analysis.left_out(sets),
        analysis.window(first),
        f"The targets of the regression were the channels {joined(first['correlation'])}."
        if first.get("velocity_target") == "channels"
        else "",
        f"Each subject was scored alone, in {_span(len(one['folds']) for one in sets)} folds that "
        f"held out {HELD_OUT[first['split']]}, with seed {first['seed']}.",
        analysis.REFITTED,
        analysis.STOPPED_EARLY if any(one.get("stopped_early") for one in sets) else "",
        analysis.measures(*(cell.score for cell in cells)),
        analysis.eog_baseline(list(eyes), blind if n_blind else "")
        if any("eye_channels" in one for one in sets)
        else "",
        *(_tests(kind, one) for kind, one in tests.items()),
        analysis.software(*(cell.score["versions"] for cell in cells)),
    )
    return [shared, *(_of_decoder(scores, len(sets)) for scores in by_decoder.values())]


def _tests(kind: str, tests: Mapping[str, Any]) -> str:
    done = ["a repeated-measures ANOVA with the Greenhouse–Geisser correction"] * bool(
        tests["anova"]
    )
    if any(pair["p"] is not None for pair in tests["pairs"]):
        corrected = f" with Bonferroni's correction for {tests['n_tests']} pairs"
        done.append(
            f"paired two-sided t-tests{corrected}"
            if tests["n_tests"] > 1
            else "a paired two-sided t-test"
        )
    if not done:
        return ""
    return (
        f"For {kind} movement, the {tests['n_subjects']} subjects whose decoders were all scored "
        f"on the same trials and folds entered {joined(done)}."
    )


def _of_decoder(scores: Sequence[Score], n_sets: int) -> str:
    first = scores[0]
    fits = [(fold["details"], score["channels"]) for score in scores for fold in score["folds"]]
    sizes = _span(len(details.get("decoded_channels", channels)) for details, channels in fits)
    known = all("rates_hz" in score for score in scores)
    rates_hz = [rate_hz for score in scores for rate_hz in score["rates_hz"]] if known else []
    return paragraph(
        f"{analysis.decoder_name(first)} read {sizes} channel{'' if sizes == '1' else 's'}.",
        f"It has a score for only {len(scores)} of the {n_sets} sets of trials."
        if len(scores) < n_sets
        else "",
        analysis.signal_path(first, fits, rates_hz),
        analysis.velocity_profiles(details for details, _ in fits),
        analysis.donors(first),
        itemised("It had these settings:", analysis.others(first)),
        analysis.mirroring(first, [details for details, _ in fits]),
    )


def _span(numbers: Iterable[int]) -> str:
    low, *_, high = sorted(list(numbers) * 2)
    return f"{low} to {high}" if low < high else str(low)
