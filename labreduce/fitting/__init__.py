"""From steady points to coefficients, with their uncertainty."""
