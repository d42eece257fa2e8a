"""Synthetic logs from labreduce's own model."""
