"""What one cell holds: a number, a time, a mark for no value, or words. Every stage asks this."""
