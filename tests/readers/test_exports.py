"""Real exports. The expected values were read from the files in a text editor or a spreadsheet."""

import pytest

from labreduce import read_log
from tests.readers.making import RPM


@pytest.fixture
def export(shared):
    return lambda name: read_log(shared / "exports" / name)


def assert_row(block, row, **expected):
    assert block.data.iloc[row][list(expected)].to_dict() == pytest.approx(expected, rel=1e-6)


def test_rheocompass_with_many_tests(export):
    log = export("rheocompass_en.csv")
    assert [block.rows for block in log.blocks] == [25] * 12
    assert log.blocks[1].name == "Steady State Viscosity Curve-75C"
    assert_row(log.blocks[0], 0, time=10, shear_rate=0.01, shear_stress=-0.00022404, torque=-0.0073426e-6)
    assert_row(log.blocks[0], 10, time=110, shear_rate=0.464, shear_stress=0.0056826, torque=0.18624e-6)
    assert not log.warnings


def test_rheocompass_damaged_by_a_spreadsheet(export):
    log = export("rheocompass_de_damaged.csv")
    first, second = log.blocks
    assert (first.rows, second.rows, log.decimal) == (60, 200, ",")
    assert_row(first, 0, time=0.5, shear_stress=232.08, torque=12.324e-3)
    assert first.damaged[:7].tolist() == [False, False, True, True, True, True, False]
    # 96 torques are off tenfold. One more, 7.67E-01, has the other decimal mark too.
    assert (first.damaged.sum(), second.damaged.sum(), second.damaged[0]) == (53, 44, True)
    assert "97 of 260 rows" in log.warnings[0]


def test_rheoplus_with_thousands(export):
    log = export("rheoplus_thousands.txt")
    assert [block.rows for block in log.blocks] == [13] * 5
    assert_row(log.blocks[0], 6, shear_stress=1500, torque=988e-6)
    assert_row(log.blocks[0], 7, shear_stress=2210, torque=1460e-6)
    assert_row(log.blocks[4], 12, shear_stress=18400, torque=12200e-6)
    assert not log.warnings


def test_rheoplus_with_its_preamble_trimmed(export):
    (block,) = export("rheoplus_trimmed.csv").blocks
    assert block.rows == 30
    assert_row(block, 29, temperature=313.25, shear_stress=18.4, speed=19.1 * RPM, torque=450e-6)


def test_trios_text(export):
    blocks = export("trios_steps.txt").blocks
    assert [block.name for block in blocks] == ["Amplitude sweep - 1", "Frequency sweep - 2", "Flow ramp - 3"]
    assert_row(blocks[0], 0, torque=-4.9015798e-6, speed=3.0506701e-6)
    assert_row(blocks[2], 1, torque=50.268416e-6, speed=4.1332045e-5, shear_stress=16.384956, time=11.787987 * 60)


def test_trios_workbook(export):
    blocks = export("trios_concentric.xls").blocks
    assert [block.rows for block in blocks] == [31, 18, 41, 378, 378, 378, 378]
    assert blocks[2].name == "Flow sweep - 3"
    assert_row(blocks[2], 0, torque=11048.2e-6, speed=82.0519, temperature=293.15)
    assert (blocks[0].column("torque"), blocks[0].column("speed")) == (None, None)  # it only oscillates


def test_labview_with_comments(export):
    (block,) = export("labview_comments.lvm").blocks
    assert_row(block, 1, time=0.328878, temperature=278.460735)
    assert (block.columns[1].name, block.columns[1].unit, block.columns[1].missing) == ("Pressão ABS.", "MPa", 3)


def test_labview_with_empty_channels(export):
    (block,) = export("labview_empty_fields.lvm").blocks
    assert [column.first for column in block.columns[1:8]] == [-0.011923, 7.254639, *[None] * 4, -0.011923]
    assert_row(block, 6, time=0.006)


def test_labview_with_no_time_column(export):
    (block,) = export("labview_no_time_column.lvm").blocks
    assert_row(block, 9, time=9 * 3.90625e-5)
    assert [(column.unit, column.values[9]) for column in block.columns[1:3]] == [
        ("Newtons", 0.680572),
        ("m/s^2", 1.212775),
    ]
