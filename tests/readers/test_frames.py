"""A DataFrame is read as the file that it came from."""

import io

import numpy as np
import pandas as pd
import pytest

from labreduce import LabreduceError
from labreduce.readers import log_of_frame, read
from labreduce.readers.records import Mapped, ReadOptions

FILES = {
    "numbers": "Time [s],Flow [L/min],dP [kPa]\n0,60.1234567891,8.5\n1,,8.25\n2,60.5,-9999\n",
    "a clock": "Time,Flow [L/min],Comment\n2025-03-03 23:59,60,\n2025-03-04 00:01,61,void\n2025-03-04 00:03,62,\n",
    "a row of units": "Time,Flow,Pressure drop\ns,L/min,kPa\n0,60,8.5\n1,61,8.7\n",
    "a title": "Loop 2\nTime [s],Flow [L/min],dP [kPa]\n0,60,8.5\n1,61,8.7\n",
    "flags": "Time [s],Flow [L/min],Valid\n0,60,True\n1,61,False\n2,62,True\n",
    "words among numbers": "Dose,Flow [L/min],dP [kPa]\nblank,60,8.5\n10 ppm,61,OFF\nMean,60.5,8.5\n",
    "a spanning heading": "Flow [L/min],dP [kPa],\n,Trial 1,Trial 2\n60,8.5,8.6\n90,17.2,17.1\n",
    "a repeated heading": "Time [s],Flow [L/min],Time [s],dP [kPa]\n0,60,0.5,8.5\n1,61,1.5,8.7\n",
    "semicolons": "Time [s];Flow [L/min]\n0;60.5\n1;61.5\n",
}


def only_block(frame, **options):
    (block,) = log_of_frame(frame, ReadOptions(**options)).blocks
    return block


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_a_frame_from_read_csv_gives_the_log_of_its_file(tmp_path, text):
    path = tmp_path / "log.csv"
    path.write_text(text)
    blocks = log_of_frame(pd.read_csv(path), ReadOptions()).blocks
    for ours, written in zip(blocks, read(path, ReadOptions()).blocks, strict=True):
        assert "flow" in ours.data
        pd.testing.assert_frame_equal(ours.data, written.data, check_exact=True)
        assert (ours.name, list(ours.lines), ours.dropped) == (written.name, list(written.lines), written.dropped)


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2025-03-30 01:30", periods=3, freq="30min"),
        pd.date_range("2025-03-30 01:30", periods=3, freq="30min", tz="Europe/Berlin"),  # into summer time
        pd.to_timedelta([0, 30, 60], unit="min"),
        pd.Index([0, 0.5, 1], name="Time [h]"),
    ],
)
def test_an_index_can_be_the_time(index):
    frame = pd.DataFrame({"Flow [m3/s]": [0.1, 0.2, 0.3]}, index=index)
    assert list(only_block(frame).data["time"]) == [0, 1800, 3600]


def test_no_digit_is_lost_and_the_frame_is_left_alone():
    flows = np.random.default_rng(1).uniform(0.1, 0.2, 300)
    mixed = [*flows[:-2], None, "OFF"]
    frame = pd.DataFrame({"Flow [m3/s]": flows, "dP [Pa]": mixed, "Dose [ppm]": pd.array([10, None] * 150)})[::-1]
    before = frame.copy()
    data = only_block(frame).data[::-1]
    np.testing.assert_array_equal(data["flow"], flows)
    np.testing.assert_array_equal(data["pressure_drop"], [*flows[:-2], np.nan, np.nan])
    np.testing.assert_array_equal(data["dose"], [10, np.nan] * 150)
    pd.testing.assert_frame_equal(frame, before)


def test_columns_can_be_named_and_headings_may_have_two_rows():
    frame = pd.read_csv(io.StringIO("FT1,dP\n,kPa\n60,8.5\n120,9\n"), header=[0, 1])
    data = only_block(frame, columns={"flow": Mapped("FT1", "L/min")}).data
    np.testing.assert_allclose(data[["flow", "pressure_drop"]], [[0.001, 8500], [0.002, 9000]])


@pytest.mark.parametrize("frame", [pd.DataFrame(), pd.DataFrame(columns=["Flow [L/min]", "dP [kPa]"])])
def test_a_frame_with_no_rows_is_refused(frame):
    with pytest.raises(LabreduceError, match="DataFrame: no table"):
        log_of_frame(frame, ReadOptions())
