"""Trained models, and the job that fits and scores one."""
