"""From tables as they were read to the one table of steady points."""
