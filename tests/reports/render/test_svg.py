import re
from xml.etree import ElementTree

import numpy as np
import pytest

from labreduce.reports.render.content import Chart, Series
from labreduce.reports.render.svg import to_svg

BLUE = "#0b5394"


def parts(chart, tag):
    return list(ElementTree.fromstring(to_svg(chart)).iter("{http://www.w3.org/2000/svg}" + tag))


def strokes(chart, colour=BLUE, paint="stroke"):
    """The corners of each unbroken stroke in this colour."""
    path = next(each.get("d") for each in parts(chart, "path") if each.get(paint) == colour)
    return [np.array(re.findall(r"[\d.]+", piece), float).reshape(-1, 2) for piece in path.split("M")[1:]]


def labels(chart, anchor, coordinate):
    return {
        each.text: float(each.get(coordinate)) for each in parts(chart, "text") if each.get("text-anchor") == anchor
    }


@pytest.mark.parametrize(
    ("values", "log_x", "written"),
    [
        ([0, 10, 20], False, ["0", "10", "20"]),
        ([-0.2, 0, 0.2], False, ["−0.2", "0.0", "0.2"]),
        ([1e3, 1e5, 1e7], True, ["1000", "100000", "1e7"]),
        ([0.002, 0.01, 0.05], True, ["0.002", "0.01", "0.05"]),
        ([0, 2e7, 6e7], False, ["0", "2e7", "6e7"]),
        ([2e-7, 4e-7, 8e-7], False, ["2e−7", "4e−7", "8e−7"]),
    ],
)
def test_each_point_stands_over_the_label_of_its_value(values, log_x, written):
    chart = Chart("", "x", "y", [Series("", values, [1, 2, 3], style=0)], log_x=log_x)
    (line,) = strokes(chart)
    assert line[:, 0] == pytest.approx([labels(chart, "middle", "x")[label] for label in written], abs=0.02)


def test_a_series_on_the_right_is_read_from_the_right_axis():
    series = [Series("", [0, 1], [0, 1]), Series("", [0, 1], [200, 600], style=0, right=True)]
    chart = Chart("", "x", "y", series, right_label="z")
    (line,), right = strokes(chart), labels(chart, "start", "y")
    assert line[:, 1] == pytest.approx([right["200"], right["600"]], abs=3)  # a label's place is that of its foot
    assert right["600"] < right["200"]


def test_a_band_reaches_its_ends_and_a_line_shows_its_gaps():
    chart = Chart("", "x", "y", [Series("", range(5), [2, 2, np.nan, 2, 2], style=0, low=[0] * 5, high=[8] * 5)])
    (band,), left = strokes(chart, paint="fill"), labels(chart, "end", "y")
    assert [band[:, 1].min(), band[:, 1].max()] == pytest.approx([left["8"], left["0"]], abs=3)
    assert [len(piece) for piece in strokes(chart)] == [2, 2]


def test_users_text_stays_text():
    name = '<a href="x">&$x$ Ґ'
    chart = Chart("", name, name + "\x00", [Series(name, [0, 1], [0, 1])])
    texts = [each.text for each in parts(chart, "text")]
    assert texts.count(name) == 2 and name + "\ufffd" in texts


@pytest.mark.parametrize("values", [[], [0.0], [5.0, 5.0], [np.nan, np.inf], [-1.0, 0.0, 100.0]])
@pytest.mark.parametrize("mark", ["line", "points"])
def test_data_without_a_range_still_get_axes(values, mark):
    chart = Chart("", "x", "y", [Series("a", values, values, mark)], log_x=True, log_y=True)
    assert len(labels(chart, "end", "y")) >= 2
    assert not re.search(r"nan|inf", to_svg(chart))
