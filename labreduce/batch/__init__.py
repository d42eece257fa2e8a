"""Checking a batch: what the additive did on the rig itself, and verdicts on that, with no transfer to a pipeline."""
