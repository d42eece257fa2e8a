"""Temperatures that many modules need."""

ZERO_CELSIUS = 273.15  # K
ROOM = ZERO_CELSIUS + 20  # taken where no temperature is known
