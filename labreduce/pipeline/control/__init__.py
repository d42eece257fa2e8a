"""Running a section: how its controls hold a flow, and whether the result is within the limits on both figures."""
