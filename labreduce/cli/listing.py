"""Which commands there are."""

# In the order of the help page. Each is the command of that name in the module beside it.
COMMANDS = {
    "open": "open",
    "reduce": "reduce",
    "register": "register",
    "init": "init",
    "plan": "plan",
    "inspect": "inspect",
    "fit": "reduce",
    "predict": "predict",
    "compare": "compare",
    "verify": "verify",
    "export": "export",
    "simulate": "simulate",
    "pipeline": "pipeline",
}
