"""A working line's own records to points: the pressure drop is a sum over the slices of oil that the line holds."""
