import numpy as np
import pytest

from labreduce.formats.parameters import Parameters
from labreduce.reports.qualification import charts, measured
from labreduce.tasks.reduce import reduce_file
from tests.conftest import ROOT


def test_an_assumed_coefficient_is_hollow_and_dashed():
    k1, k2, k3 = charts.coefficients(Parameters.from_k1({5: 115, 10: 230}))
    assert [(each.label, each.mark) for each in k1.series] == [
        ("", "line"),
        ("Fitted", "points"),
        ("Untreated", "hollow"),
    ]
    for chart, at_10_ppm in ((k2, 0.31 * 230 / 28), (k3, 4.9)):
        assert [(each.label, each.mark, each.low) for each in chart.series] == [
            ("", "dashed", None),
            ("Assumed", "hollow", None),
        ]
        assert [each.y[-1] for each in chart.series] == pytest.approx([at_10_ppm] * 2)


def test_runs_that_were_fitted_apart_are_named_and_never_drawn_against_the_other_fit():
    result = reduce_file(ROOT / "sample_data/methods/two_temperatures")
    assert [oil for _, oil in measured.by_oil(result)] == [", from the runs at 5 °C", ", from the runs at 25 °C"]
    chart = charts.friction(result, "loop")
    assert chart.title.endswith("runs at 5 °C")
    points, curves = ([each for each in chart.series if each.mark == mark] for mark in ("points", "line"))
    for own in points:
        (curve,) = (each for each in curves if each.style == own.style)
        assert own.y == pytest.approx(np.interp(own.x, curve.x[:-1], curve.y[:-1]), rel=0.03)
