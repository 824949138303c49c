"""Honest scores: held-out folds, an interval, the chance level and the EOG baseline."""

from decoding.evaluation.cross_validation import evaluate

__all__ = ["evaluate"]
