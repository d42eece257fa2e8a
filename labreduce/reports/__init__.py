"""What the reports and the commands say. ``labreduce.render`` decides how it looks."""
