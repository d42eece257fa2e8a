"""A pumped section: what the fitted coefficients are for. Nothing in the laboratory code depends on this package.

The modules here are the section itself, and import none of the folders beside them:

    model        section, pumps, supported_grid
    loading      load, tables
    hydraulics   gradient → losses → cases → march → limits, flags, untested_stretches

`control/` sets the valves and speeds, and judges the result. `planning/` and `service/` hold what is asked of it.
"""
