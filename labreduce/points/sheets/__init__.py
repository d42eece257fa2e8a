"""The ways in which laboratories test, each turned into a plain drive and response before the fit sees it."""
