"""What is asked of a section in steady service: one regime, the map of all, doses, a schedule and an export."""
