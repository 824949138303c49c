"""Sentences on one decoder's data, signal path and score."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

from decoding.card import Card, Fitted, Score
from decoding.dataset import WHOLE_TRIAL_S
from decoding.decoders import DECODERS
from decoding.decoders.base import Decoder
from decoding.decoders.windowed import FEWEST_TO_AVERAGE, WindowedDecoder
from decoding.methods.words import (
    Chosen,
    Setting,
    counted,
    itemised,
    joined,
    paragraph,
    settings_of,
)
from decoding.preprocessing.filters import Fir, Notch
from decoding.transfer.alignment import mirrored_classes
from decoding.trials.targets import UNCUED

Details = Mapping[str, Any]  # a decoder's own, from one fit

SIMULATED = "Simulated EEG was used, so the results say nothing of how a person would do."
REFITTED = (
    "The decoder and its preprocessing were fitted afresh in each fold, without its test trials."
)
BY_FILE = (
    "Classes had recordings of their own, so class is confounded with recording, and the interval "
    "and the chance level count recordings and not trials."
)
STOPPED_EARLY = "A calibration run was ended with its running score in view, which is optimistic."
EVIDENCE = (
    "For self-paced commands, ridge regressions on the tangent vectors of short sliding windows "
    "told a gesture from rest and one command from another. A forward filter accumulated their "
    "evidence, and the decoder's own probabilities shared in choosing the command."
)
_TOLD_IN_WORDS = {
    "low_hz", "high_hz", "band_filter", "filter_order", "notch_hz", "ica", "common_average",
    "clean_from", "rate_hz",
}  # fmt: skip
_LIBRARIES = {"python": "Python", "numpy": "NumPy", "scipy": "SciPy", "torch": "PyTorch"}
_LIBRARIES |= {"mne": "MNE-Python", "pyriemann": "pyRiemann"}


def decoder_of(facts: Fitted) -> type[Decoder] | None:
    return DECODERS.get(facts["decoder"]) if facts["decoder"] in DECODERS.names() else None


def decoder_name(facts: Fitted) -> str:
    name, kind = facts["decoder"], decoder_of(facts)
    title = kind.title if kind else name
    return title if title.lower() == name.lower() else f"{title} ({name})"


def decoder_settings(facts: Fitted) -> list[Setting]:
    kind = decoder_of(facts)
    # A model has these; each fold of a score chooses its own.
    chosen = cast(Details, facts.get("details", {}))
    used = {name: _as_used(value, chosen.get(name)) for name, value in facts["settings"].items()}
    return settings_of(kind.Settings if kind else None, used)


def _as_used(asked: Any, chosen: Any) -> Any:
    """A decoder keeps its choice in its details, under the setting's name: alone, or as `used`."""
    chosen = chosen.get("used") if isinstance(chosen, dict) else chosen
    return Chosen(chosen) if asked in (None, "auto") and chosen is not None else asked


def of_model(card: Card) -> str:
    """From the recordings to the fitted decoder."""
    channels = card["details"].get("decoded_channels", card["channels"])
    helpers = [name for name in card["channels"] if name not in channels]
    return paragraph(
        SIMULATED if card["simulated"] else "",
        _data(card),
        labelling(one.get("labels", {}) for one in card["recordings"]),
        left_out([card]),
        window(card),
        f"The decoder read {counted(len(channels), 'channel')} "
        f"({', '.join(channels)})"
        + (f", which {joined(helpers)} only helped to clean." if helpers else "."),
        signal_path(card, [(card["details"], card["channels"])], _rates(card)),
        _aim(card),
        donors(card),
        itemised(f"The decoder was {decoder_name(card)}, with these settings:", others(card))
        or f"The decoder was {decoder_name(card)}.",
        mirroring(card, [card["details"]]),
        _epochs(card["details"]),
        f"The random seed was {card['seed']}.",
    )


def _rates(card: Card) -> list[float]:
    return sorted({one["rate_hz"] for one in card["recordings"]})


def _data(card: Card) -> str:
    counts, recordings, n_subjects = (
        card["trial_counts"],
        card["recordings"],
        card.get("n_subjects"),
    )
    rates = joined(f"{rate:g}" for rate in _rates(card))
    kinds = sorted({one.get("kind", "") for one in recordings})
    return (
        f"The model was fitted on {counted(sum(counts.values()), 'trial')} "
        f"({', '.join(f'{name} {count}' for name, count in counts.items())}) from "
        f"{counted(len(recordings), 'recording')}"
        + (f" of {counted(n_subjects, 'subject')}" if n_subjects else "")
        + (f" during {joined(kinds)} movement" if all(kinds) else "")
        + f", sampled at {rates} Hz."
    )


def labelling(label_maps: Iterable[Mapping[str, str]]) -> str:
    pairs = {pair for labels in label_maps for pair in labels.items()}
    renamed = [f"{text} as {name}" for text, name in sorted(pairs) if text != name]
    return f"Events were labelled {joined(renamed)}." if renamed else ""


def left_out(results: Sequence[Fitted]) -> str:
    reviews = [review for one in results if (review := one.get("left_out"))]
    channels = list(dict.fromkeys(name for one in reviews for name in one.get("channels", ())))
    trials = sum(one.get("trials", 0) for one in reviews)
    parts = [f"{counted(len(channels), 'bad channel')} ({', '.join(channels)})"] if channels else []
    parts += [f"{counted(trials, 'trial')} in bad segments"] if trials else []
    return f"A review of the recordings left out {joined(parts)}." if parts else ""


def window(facts: Fitted) -> str:
    uncued = "Signal with no labelled event was cut into trials that lay end to end."
    if facts["classes"] == [UNCUED]:
        return uncued
    return paragraph(
        "A trial ran from its cue to the end of its event, or else to the next event."
        if tuple(facts["window_s"]) == WHOLE_TRIAL_S
        else "A trial ran from {:g} to {:g} s after its cue.".format(*facts["window_s"]),
        uncued if UNCUED in facts["classes"] else "",
    )


def _has_usual_path(facts: Fitted) -> bool:
    """Another decoder may mean something else by the same settings, so they are only listed."""
    usual = getattr(decoder_of(facts), "signal_path", None) is WindowedDecoder.signal_path
    return usual and facts["settings"].keys() >= _TOLD_IN_WORDS


def others(facts: Fitted) -> list[Setting]:
    """The settings of which `signal_path` does not tell."""
    told = _TOLD_IN_WORDS if _has_usual_path(facts) else set()
    return [one for one in decoder_settings(facts) if one.name not in told]


def signal_path(
    facts: Fitted, fits: Sequence[tuple[Details, Sequence[str]]], rates_hz: Sequence[float]
) -> str:
    """Each fit's details and channels, and the recordings' rates, show what was skipped."""
    if not _has_usual_path(facts):
        return ""
    used = facts["settings"]
    design = (
        f"Hamming-windowed FIR filter of order {Fir.order}"
        if used["band_filter"] == "fir"
        else f"Butterworth filter of order {used['filter_order']}"
    )
    notched = [Notch(used["notch_hz"]).acts_at(rate_hz) for rate_hz in rates_hz]
    steps = []
    if used["notch_hz"] and (any(notched) or not rates_hz):
        where = "" if notched and all(notched) else " where its rate could hold that frequency"
        steps.append(f"notch-filtered at {used['notch_hz']:g} Hz{where}")
    if set(rates_hz) != {used["rate_hz"]}:
        steps.append(f"resampled to {used['rate_hz']:g} Hz")
    steps.append(f"band-passed from {used['low_hz']:g} to {used['high_hz']:g} Hz with a {design}")
    return paragraph(
        f"The signal was {joined(steps)}, {'all ' * (len(steps) > 1)}causally, as in live use.",
        _ica([details.get("eye_components_removed") for details, _ in fits]) if used["ica"] else "",
        _average(used["clean_from"], fits) if used["common_average"] else "",
    )


def _ica(removed: Sequence[int | None]) -> str:
    counts = [count for count in removed if count is not None]
    if not counts:
        return "ICA was asked for but skipped, for want of a channel on the forehead."
    found = counted(max(counts), "eye component")
    return (
        f"FastICA of the training trials removed "
        f"{f'{min(counts)} to ' if min(counts) < max(counts) else ''}{found}"
        + (", and was skipped where no channel was on the forehead." if None in removed else ".")
    )


def _average(clean_from: str, fits: Sequence[tuple[Details, Sequence[str]]]) -> str:
    sizes = [
        len(channels if clean_from == "all" else details.get("decoded_channels", channels))
        for details, channels in fits
    ]
    if max(sizes, default=0) < FEWEST_TO_AVERAGE:
        return "A common average was asked for but skipped, for want of channels."
    whose = "all channels" if clean_from == "all" else "the decoded channels"
    return f"The signal was referenced to the common average of {whose}."


def _aim(card: Card) -> str:
    if card["targets"]:
        return f"The targets of the regression were the channels {joined(card['targets'])}."
    return velocity_profiles([card["details"]])


def velocity_profiles(fits: Iterable[Details]) -> str:
    """From what the fits stored, since a result outlives the decoder that made it."""
    sources = "; ".join(dict.fromkeys(one["profiles"] for one in fits if one.get("profiles")))
    return f"Each direction's target was a velocity profile ({sources})." if sources else ""


def donors(facts: Fitted) -> str:
    if not (people := facts.get("donors")):
        return ""
    n_trials = sum(sum(one["trial_counts"].values()) for one in people)
    n_simulated = sum(one["simulated"] for one in people)
    n_days = sum(bool(one.get("earlier_day")) for one in people)
    whose = [counted(len(people) - n_days, "donor")] if n_days < len(people) else []
    whose += [f"{counted(n_days, 'earlier day')} of the same subject"] if n_days else []
    return (
        f"Training also drew on {counted(n_trials, 'trial')} of {joined(whose)}"
        f"{f' ({n_simulated} simulated)' if n_simulated else ''}, which were never scored."
    )


def mirroring(facts: Fitted, fits: Iterable[Details]) -> str:
    """`fits` has each fit's details."""
    unable = not mirrored_classes(facts["classes"]) or all(
        one.get("mirrored") is False for one in fits
    )
    if facts["settings"].get("mirror") and unable:
        return "No trial was mirrored, for want of left and right classes or channels."
    return ""


def _epochs(details: Details) -> str:
    if type(epochs := details.get("epochs")) is not int:
        return ""
    return f"The last stage of the network's training ran for {counted(epochs, 'epoch')}."


def of_score(score: Score, n_recordings: int) -> str:
    files = score.get("files_by_class", {})
    are_whole = n_recordings > 1 and 1 not in files.values()
    held_out = {
        "recording": "whole recordings" if are_whole else "contiguous blocks of trials",
        "session": "whole sessions",
        "subject": "whole subjects",
        "random": "trials at random, which is optimistic",
    }[score["split"]]
    return paragraph(
        f"It was scored by {len(score['folds'])}-fold cross-validation that held out {held_out}.",
        REFITTED,
        STOPPED_EARLY if score.get("stopped_early") else "",
        measures(score),
        BY_FILE if files else "",
        eog_baseline(score["eye_channels"]) if "eye_channels" in score else "",
    )


def threshold(score: Score, picked: float | None) -> str:
    """`picked` is the one chosen on the score's curve, if any was."""
    if not (control := score.get("control")):
        return ""
    own = "set on held-out rest within each fold" if control.get("idle") else "set before training"
    return paragraph(
        EVIDENCE if control.get("idle") else "",
        f"Commands were counted by playing {control['played_min']:.1f} minutes of held-out signal "
        f"as a live run, with re-centring {'on' if control['recentre'] else 'off'}.",
        f"The threshold for a command was {control['confidence']:g}, as {own}."
        if picked is None
        else f"The threshold for a command, {picked:g}, was picked on that same signal, so its "
        "figures are optimistic.",
    )


def measures(*scores: Score) -> str:
    return paragraph(
        "Balanced accuracy is the mean of the classes' recalls. Its 95% interval combines their "
        "Wilson intervals, and the chance level is what guessing exceeds one time in twenty."
        if any(one.get("confusion") for one in scores)
        else "",
        "CC is Pearson's correlation of decoded and target velocity, with an interval from "
        "resampling whole trials, and a chance level from pairing them with the wrong targets. "
        "NRMSE is the root mean square error over the target's range."
        if any(one.get("correlation") for one in scores)
        else "",
    )


def eog_baseline(channels: Sequence[str], where: str = "") -> str:
    if not channels:
        return "No EOG baseline was possible, since there was no frontal channel."
    return (
        "As a control for gaze, a linear model was scored on the same folds, with only the "
        f"activity under 4 Hz at {joined(channels)}{where}."
    )


def software(*used: Mapping[str, str]) -> str:
    """Results that were computed at different times may differ in their versions."""
    versions: dict[str, dict[str, None]] = {}
    for name, version in (pair for one in used for pair in one.items()):
        versions.setdefault(_LIBRARIES.get(name, name), {})[version] = None
    names = [f"{name} {' or '.join(numbers)}" for name, numbers in versions.items()]
    return f"The software was {joined(names)}." if names else ""
