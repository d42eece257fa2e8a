"""From one log to its steady points."""
