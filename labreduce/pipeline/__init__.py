"""A pumped section: what the fitted coefficients are for. Nothing in the laboratory code depends on this package.

section file → schema → load → Section → gradient → march → solve, regimes, dosing, transient… → views
"""
