"""From logs to coefficients: steady points, calibration, the fit, its uncertainty, and checks on all of them."""
