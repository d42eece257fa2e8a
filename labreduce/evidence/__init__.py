"""What the tests support in a pipeline, with no model of the additive.

    measured points → gaps → supported and possible figures → provisos → verdict

Each treated point is set against its own rig's blank. Between it and a pipeline lie gaps. With every gap at its worst
the points give the supported figure, and with every gap at its best the possible one.
"""
