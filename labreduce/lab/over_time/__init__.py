"""Runs followed over time: how fast an additive takes effect, and wears out."""
