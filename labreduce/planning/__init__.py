"""The runs that would settle a campaign's requirements."""
