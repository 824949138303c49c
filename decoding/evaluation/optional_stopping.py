"""The mark that a recording carries when its length was chosen by looking at its own score."""

from decoding.recording import Recording

# An event, so that it survives export to any format.
ENDED_ON_SCORE = "sitting/ended_on_score"


def ended_on_its_score(recording: Recording) -> bool:
    return any(event.label == ENDED_ON_SCORE for event in recording.events)
