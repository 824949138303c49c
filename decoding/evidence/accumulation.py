"""A forward filter over rest and each command, fed by a detector's scores.

A long rest drifts further than a weak gesture moves the score, so the gesture's evidence is the
score's rise over its last few seconds. Only a score that stands far above the run's own rest counts
by its level, and only that can hold a command.

A task that is steered by held commands needs weak gestures to hold too. There the level counts from
halfway to the gesture's, so a false command lasts longer.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from decoding.step import Belief

# Scores are in SDs. These rates are tempered, since neighbouring windows overlap.
GESTURE_NATS_PER_S = 3.5
COMMAND_NATS_PER_S = 3.1
MOST_AGREEMENT = 5.0  # nats a second
GESTURE_EVERY_S, GESTURE_LASTS_S = 16.0, 4.0  # on average, as the filter expects
LARGEST_SCORE = 1.5  # so that one odd window cannot decide
LONGEST_STEP_S = 0.5  # windows that were skipped are no evidence

RECENT_S = 3.0
LEAST_RISE = 0.27
RISE_SHARE, WEAK_SEPARATION = 0.4, 1.4  # a clearer gesture must rise by this share of the rest
# The level that holds a command is this less the gesture's d′, or half that d′ if it is more.
# Real idling stays at a weak gesture's level for seconds on end.
DOUBTED_LEVEL = 3.8
CLEAR_SEPARATION = 2.5
REST_MEMORY_S = 30.0
BIAS_S = (40.0, 120.0)  # over which a bias towards one command is learnt: at first, and later
FIRST_REST_S = 2.0  # a run is taken to begin at rest
REST_LEAK = 0.15  # a level that never ends becomes rest
STEERING_LEVEL = 0.7
STEERING_MEMORY_S = 200.0  # one who steers seldom rests, and must not be taken for resting
MOST_CREDIT = 0.6  # in SD seconds: how deep a dip a held command survives

SURE_OF_GESTURE, SURE_OF_COMMAND, GESTURE_OVER = 0.75, 0.89, 0.3
SURE_OF_ONLY_COMMAND = 0.92  # nothing else has to agree with the gesture then
USUAL_SEPARATION, MEASURED_SHARE = 0.75, 0.5  # a few trials measure the commands' d′ poorly
SLIGHT_SEPARATION = 0.4  # a gesture's d′ under this is mostly chance, and counts for less
CLASSIFIER_WEIGHT = 0.5  # its window overlaps those that have been counted
STEEPNESS = 2.0  # spreads the margins that occur over confidences from 0 to 1


@dataclass(frozen=True)
class Skill:
    """What held-out windows showed."""

    gesture: float  # d′ between rest and any command
    command: float  # d′ between commands
    raised_by: float = 0.0  # to keep under the ceiling, in log odds of confidence


class Accumulator:
    def __init__(self, commands: Sequence[str], skill: Skill, steering: bool = False) -> None:
        self._commands, self._skill = commands, skill
        self._separation = max(
            MEASURED_SHARE * skill.command + (1 - MEASURED_SHARE) * USUAL_SEPARATION, 0
        )
        self._holding_level = max(DOUBTED_LEVEL - skill.gesture, skill.gesture / 2)
        self._at_rest = [0.0] * (1 + len(commands))  # each score's level
        self._heard_s, self._rested_s, self._steering = 0.0, FIRST_REST_S, steering
        if steering:
            self._holding_level = max(skill.gesture / 2, STEERING_LEVEL)
        self.forget()

    def forget(self) -> None:
        """The signal broke off. The level of rest is kept."""
        self._odds = [0.0] * len(self._commands)  # of each command, against rest
        self._recent, self._recent_s, self._credit = 0.0, 0.0, 0.0

    def hear(
        self, scores: Sequence[float], step_s: float, probabilities: Sequence[float] = ()
    ) -> Belief:
        """`scores` are the detector's, and `probabilities` a classifier's for the commands."""
        step_s, skill, gesture = min(step_s, LONGEST_STEP_S), self._skill, scores[0]
        commands = [now - usual for now, usual in zip(scores, self._at_rest, strict=True)][1:]
        self._recent_s = min(self._recent_s + step_s, RECENT_S)
        self._recent += (gesture - self._recent) * step_s / self._recent_s
        rise = (
            gesture - self._recent - max(LEAST_RISE, RISE_SHARE * (skill.gesture - WEAK_SEPARATION))
        )
        level = gesture - self._at_rest[0] - self._holding_level
        if self._heard_s < FIRST_REST_S:
            level = min(level, 0)
        evidence = _clipped(max(rise, level), max(LARGEST_SCORE, skill.gesture / 2))
        self._update(GESTURE_NATS_PER_S * evidence, commands, step_s)
        odds = sum(self._odds)
        self._follow_rest(scores, 1 / (1 + odds), step_s)
        self._credit = min(max(self._credit + level * step_s, 0), MOST_CREDIT)

        # A clear gesture is found before it reaches its level, and must not seem to be two.
        climbing = skill.gesture > CLEAR_SEPARATION and rise > 0
        votes = [p**CLASSIFIER_WEIGHT for p in probabilities] or [1.0] * len(commands)
        shares = [one * vote + 1e-300 for one, vote in zip(self._odds, votes, strict=True)]
        leader = shares.index(max(shares))
        if others := sum(shares[:leader] + shares[leader + 1 :]):
            sure = math.log(shares[leader]) - math.log(others) - logit(SURE_OF_COMMAND)
            margin = min(math.log(odds) - logit(SURE_OF_GESTURE), sure)
        else:
            margin = math.log(odds) - logit(SURE_OF_ONLY_COMMAND)
        return Belief(
            leader=self._commands[leader],
            confidence=(1 + math.tanh((STEEPNESS * margin - skill.raised_by) / 2)) / 2,
            firmness=max(self._credit / MOST_CREDIT, 0.5 * climbing),
            over=odds / (1 + odds) < GESTURE_OVER,
        )

    def _update(self, gesture: float, commands: Sequence[float], step_s: float) -> None:
        begins, ends = step_s / GESTURE_EVERY_S, step_s / GESTURE_LASTS_S
        rest = 1 - begins + ends * sum(self._odds)
        rate = COMMAND_NATS_PER_S * self._separation * step_s
        ratios = [math.exp(min(rate * _clipped(one, LARGEST_SCORE), 50)) for one in commands]
        before = [(odds * (1 - ends) + begins / len(ratios)) / rest for odds in self._odds]
        after = [odds * ratio for odds, ratio in zip(before, ratios, strict=True)]
        # A command that keeps leading speaks for a gesture too. One that swings does not.
        gain = sum(after) / sum(before)
        agreement = _clipped(math.log(gain * len(ratios) / sum(ratios)) / step_s, MOST_AGREEMENT)
        if (short := max(commands) - self._separation / 8) < 0:  # nearer to rest than to a command
            agreement = max(min(agreement, short * rate / step_s), -MOST_AGREEMENT)
        if (nats := (gesture + agreement) * step_s) > 0:
            nats *= min(max(self._skill.gesture, 0) / SLIGHT_SEPARATION, 1)
        factor = math.exp(min(nats, 50)) / gain
        self._odds = [odds * factor for odds in after]

    def _follow_rest(self, scores: Sequence[float], resting: float, step_s: float) -> None:
        self._heard_s += step_s
        beginning = self._heard_s <= FIRST_REST_S
        heard_s = step_s * (1 if beginning else resting + (1 - resting) * REST_LEAK)
        self._rested_s = min(self._rested_s + heard_s, REST_MEMORY_S)
        level_s, bias_s = self._rested_s, min(BIAS_S[0] + self._heard_s, BIAS_S[1])
        if self._steering and not beginning:
            level_s = bias_s = STEERING_MEMORY_S
        for at, score in enumerate(scores):
            self._at_rest[at] += (score - self._at_rest[at]) * heard_s / (bias_s if at else level_s)


def logit(probability: float) -> float:
    return math.log(probability / (1 - probability))


def _clipped(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
