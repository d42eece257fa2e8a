from matplotlib.figure import Figure

from labreduce.reports.render.content import Chart, Series
from labreduce.reports.render.figure import draw


def test_a_chart_is_drawn_on_the_callers_axes_and_names_stay_text():
    series = [Series(r"_a $\x$", [1, 10, 100], [4, 5, 6]), Series("", [1], [5], "points", low=[3], high=[7])]
    axes = Figure().add_subplot()
    assert draw(Chart(r"$\y$", "Re", "λ", series, log_x=True), axes) is axes
    axes.figure.draw_without_rendering()
    assert axes.lines[0].get_xydata().tolist() == [[1, 4], [10, 5], [100, 6]]
    assert axes.collections[0].get_segments()[0].tolist() == [[1, 3], [1, 7]]
    assert (axes.get_xscale(), axes.get_xlabel(), axes.get_title()) == ("log", "Re", r"$\y$")
    assert [text.get_text().strip() for text in axes.get_legend().get_texts()] == [r"_a $\x$"]
