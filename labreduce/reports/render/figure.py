"""A chart as a picture of its own."""

from labreduce.reports.render.content import Chart
from labreduce.reports.render.style import COLOURS

__all__ = ["COLOURS", "to_picture"]


def to_picture(chart: Chart) -> bytes:
    """Draw a chart as a PNG, which stands alone and carries its title."""
    from labreduce.reports.render.png import to_png  # slow to load

    return to_png(chart)
