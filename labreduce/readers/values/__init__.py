"""The third stage: a table's cells become columns of numbers, times and words."""
