"""Runs at several temperatures or in several oils: parting them, and merging their results."""
