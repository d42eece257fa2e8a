"""Findings that one log raises by itself."""
