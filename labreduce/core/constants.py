"""The fixed points of the units."""

ZERO_CELSIUS = 273.15  # K
