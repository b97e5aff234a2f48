import datetime

import numpy as np
import pytest
from astropy.time import Time
from astropy.utils import iers

from astrocov import AssumptionWarning, Epochs, InputError
from astrocov.astro.calendar import parse_span

iers.conf.auto_download = False
LABELS = ["1968-03-04T05:06:07.000", "1985-07-01T00:00:00.000", "2016-12-31T23:59:60.500", "2024-03-01T12:34:56.789"]


@pytest.mark.parametrize(
    ("scale", "seconds"), [("TAI", 2e-9), ("TT", 2e-9), ("TDB", 2e-8), ("TCG", 2e-9), ("TCB", 2e-7), ("UT1", 1e-4)]
)
def test_scales_agree_with_astropy(scale, seconds):
    labels = LABELS[scale == "UT1" :]  # Astropy's UT1 starts in 1973
    theirs = getattr(Time(labels, scale="utc", precision=9), scale.lower()).isot
    assert np.abs(Epochs.parse(list(theirs), scale).seconds_since(Epochs.parse(labels))).max() <= seconds


@pytest.mark.parametrize("scale", ["UTC", "TAI", "TT", "TDB", "GPS", "UT1", "TCB"])
def test_labels_keep_their_nanoseconds(scale):
    labels = ["1975-01-01T00:00:00.000000001", "2025-06-30T23:59:59.999999999"]
    assert Epochs.parse(labels, scale).iso(scale) == labels


def test_gps_time_was_utc_in_1980_and_is_18_seconds_ahead_since_2017():
    assert Epochs.parse(["1980-01-06", "2020-01-01"]).iso("GPS", 0) == ["1980-01-06T00:00:00", "2020-01-01T00:00:18"]


def test_the_leap_second_is_counted_and_labelled():
    steps = Epochs.parse("2016-12-31T23:59:59").shifted([0, 1, 1.5, 2])
    assert [label[11:] for label in steps.iso()] == ["23:59:59.000", "23:59:60.000", "23:59:60.500", "00:00:00.000"]


@pytest.mark.parametrize(
    "label",
    [
        "2024-061T12:00:00", "2024-03-01T12:00:00Z", "2024-03-01t12:00:00.000z", "2024-03-01 12:00",
        "2024-03-01T13:30:00+01:30", "2024-02-29T23:00:00-13:00", "1 Mar 2024 12:00:00.0",
        "2024061120000.000", " 2024/3/1 12:00:00 UTC ", "20240301T120000Z",
        "2024-03-01T11:59:59.99999999996", datetime.datetime(2024, 3, 1, 12), np.datetime64("2024-03-01T12:00"),
    ],
)  # fmt: skip
def test_spellings_of_one_instant(label):
    assert Epochs.of(label).iso() == ["2024-03-01T12:00:00.000"]


@pytest.mark.parametrize(
    ("label", "cause"),
    [
        ("2023-02-29T00:00:00", "calendar"),
        ("2023-366T00:00:00", "calendar"),
        ("2024-03-01T12:00:60", "calendar"),
        ("2024-03-01T23:59:60", "leap second"),
        ("03/01/2024 12:00", "ambiguous"),
        ("0001-01-01T00:00:00", "outside the years"),
        ("noon", "not a date"),
        ("", "not a date"),
    ],
)
def test_bad_labels_name_their_row_and_cause(label, cause):
    with pytest.raises(InputError, match=cause) as raised:
        Epochs.parse(["2024-01-01T00:00:00", label])
    assert raised.value.row == 1


def test_epochs_past_the_tables_say_what_is_assumed():
    with pytest.warns(AssumptionWarning, match="Leap seconds"):
        future = Epochs.parse("2150-01-01")
    with pytest.warns(AssumptionWarning, match="nearest values"):
        future.iso("UT1")


def test_spans():
    assert [parse_span(text) for text in ("90", "1.5min", "2 h", "1e0d", "30S")] == [90, 90, 7200, 86400, 30]
    with pytest.raises(InputError, match="length of time"):
        parse_span("5m")
