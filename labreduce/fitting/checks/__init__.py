"""Checks on the points and the fit. Each yields findings, and changes nothing."""
