"""What a score means, in plain words."""

from decoding.card import Number, Score

GAZE = "gaze may explain the result"


def summarise(result: Score) -> str:
    parts = []
    if result["balanced_accuracy"] is not None:
        parts += [_accuracy(result), _eyes(result)]
    if "correlation" in result:
        parts.append(_velocity(result))
    if "eye_correlation" in result:
        parts.append(_eyes(result))
    if result["optimistic"]:
        parts.append("Trials were held out at random, so the score is optimistic.")
    if result["stopped_early"]:
        parts.append("A calibration run was ended with its score in view, so this is optimistic.")
    if count := len(result["donors"]):
        parts.append(f"Each fold could also learn from {count} donor{'s' * (count > 1)}.")
    if any(result["left_out"].values()):
        parts.append(_review(**result["left_out"]))
    if result["simulated"]:
        parts.insert(0, "This is simulated EEG, and says nothing of how a person would do.")
    return " ".join(parts)


def _accuracy(result: Score) -> str:
    assert result["ci95"] is not None, "a score of classes has an interval"
    low, high = result["ci95"]
    if result["label_faults"]:
        verdict = (
            f"The score of {', '.join(result['label_faults'])} is far below chance, which points "
            "to a fault in the labels: check them before you trust this."
        )
    elif "files_by_class" in result:
        verdict = _by_file(result)
    elif result["above_chance"]:
        verdict = "The decoder does better than chance."
    else:
        verdict = "So this is no better than chance: record more trials before driving with it."
    return (
        f"Balanced accuracy was {result['balanced_accuracy']:.0%} on {result['n_trials']} "
        f"held-out trials (95% interval {low:.0%} to {high:.0%}), and guessing can reach "
        f"{result['chance_threshold']:.0%}. {verdict}"
    )


def _by_file(result: Score) -> str:
    counts = result["files_by_class"]
    listed = ", ".join(f"{name} {count}" for name, count in counts.items())
    if min(counts.values()) == 1 or result["optimistic"]:
        return (
            f"Classes have recordings of their own ({listed}), and parts of one recording were "
            "both trained on and held out. So the score can show that the recordings differ, as "
            "drift or electrode contact alone would make them, but not that the classes do. Hold "
            "out whole recordings, with at least three of each class, made in mixed order."
        )
    verdict = (
        "The decoder does better than chance, unless the classes were recorded in separate periods."
        if result["above_chance"]
        else "So this is no better than chance: record more of each class, in mixed order."
    )
    return (
        f"Classes have recordings of their own ({listed}), so the interval and the chance level "
        f"count recordings and not trials. {verdict}"
    )


def _eyes(result: Score) -> str:
    if not result["eye_channels"]:
        return "There is no frontal channel, so the part that gaze plays could not be checked."
    if result.get("gaze_is_command"):
        return (
            f"Slow frontal activity alone scores {result['eye_control']:.0%}: here gaze gives some "
            "of the commands."
        )
    if result["eye_control"] is None:
        verdict = f"so {GAZE}" if result["eye_above_chance"] else "which is too little to matter"
        found = _by_axis(result["eye_correlation"] or {})
        return (
            f"Slow frontal activity alone gives {found} (chance can "
            f"reach {_by_axis(result['eye_correlation_chance'])}), {verdict}."
        )
    verdict = f"so {GAZE}" if result["eye_above_chance"] else "which is within chance"
    return f"Slow frontal activity alone scores {result['eye_control']:.0%}, {verdict}."


def _velocity(result: Score) -> str:
    target = "measured velocity" if result["velocity_target"] == "channels" else "its profile"
    above = [name for name, passes in result["correlation_above_chance"].items() if passes]
    verdict = f"Better than chance: {', '.join(above)}." if above else "No axis beats chance."
    return (
        f"Over {result['n_trials']} held-out trials, the correlation of decoded velocity with "
        f"{target} was: {_by_axis(result['correlation'])}. Chance level: "
        f"{_by_axis(result['correlation_chance'])}. {verdict}"
    )


def _review(channels: list[str], trials: int) -> str:
    lost = [f"{trials} trial{'s' * (trials > 1)}"] if trials else []
    if channels:
        lost.append(f"the channel{'s' * (len(channels) > 1)} {', '.join(channels)}")
    return f"A review left out {' and '.join(lost)}."


def _by_axis(correlations: dict[str, Number]) -> str:
    shown = {name: "undefined" if r is None else f"{r:.2f}" for name, r in correlations.items()}
    return ", ".join(f"{name} {r}" for name, r in shown.items())
