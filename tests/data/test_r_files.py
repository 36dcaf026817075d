"""R's data files, built here object by object as R stores them."""

import bz2
import gzip
import lzma
import struct
import sys

import numpy as np
import pandas as pd
import pytest

from crossvar import InputError, Notice, Weights, read_panel
from tests.data.helpers import cells

pytest.importorskip("rdata")

END = struct.pack(">i", 254)


def text(word):
    return struct.pack(">ii", 0x8009, len(word.encode())) + word.encode()


def tagged(objects):
    tag = struct.pack(">ii", 0x402, 1)
    return b"".join(tag + text(name) + one for name, one in objects.items()) + END


def vector(values, **attributes):
    """Of numbers, of words, or of other objects. An attribute is an object, or a list of words."""
    if isinstance(values[0], bytes):
        kind, body = 19, b"".join(values)
    elif isinstance(values[0], str):
        kind, body = 16, b"".join(map(text, values))
    else:
        kind, body = 14, np.array(values, ">f8").tobytes()
    own = {
        k.rstrip("_").replace("_", "."): v if isinstance(v, bytes) else vector(v)
        for k, v in attributes.items()
    }
    flags = kind | 0x200 * bool(own) | 0x100 * ("class" in own)
    return struct.pack(">ii", flags, len(values)) + body + (tagged(own) if own else b"")


def array(values, *labels, **attributes):
    shape = np.shape(values)
    dim = struct.pack(f">ii{len(shape)}i", 13, len(shape), *shape)
    names = vector([END if own is None else vector(own) for own in labels])
    return vector(np.ravel(values, order="F"), dim=dim, dimnames=names, **attributes)


def named(**objects):
    return vector(list(objects.values()), names=list(objects))


def data_frame(rows, **columns):
    automatic = struct.pack(">iiii", 13, 2, -(2**31), -rows)
    classes = ["tbl_df", "tbl", "data.frame"]
    return vector(list(columns.values()), names=list(columns), class_=classes, row_names=automatic)


def save(path, objects, pack=gzip.compress):
    start = b"X\n" + struct.pack(">iii", 2, 0x40300, 0x20300)
    whole = b"RDX2\n" + start + tagged(objects) if isinstance(objects, dict) else start + objects
    path.write_bytes(pack(whole))
    return path


def seconds(days, zone):
    return [day.timestamp() for day in pd.DatetimeIndex(days, tz=zone)]


AT, BE = [[1, 4], [2, 5], [3, 6]], [[7, 10], [8, 11], [9, 12]]
STARTS = ["2000-04-01", "2000-07-01", "2000-10-01"]
QUARTERS = ["2000Q2", "2000Q3", "2000Q4"]
EXPECTED = {
    label: dict(zip(QUARTERS, range(1 + 3 * n, 4 + 3 * n), strict=True))
    for n, label in enumerate(["AT:y", "AT:p", "BE:y", "BE:p"])
}
DAYS = vector([s / 86400 for s in seconds(STARTS, "UTC")], class_=["Date"])
TS = {"tsp": [2000.25, 2000.75, 4], "class_": ["mts", "ts", "matrix"]}


def countries(**attributes):
    return named(
        AT=array(AT, None, ["y", "p"], **attributes), BE=array(BE, None, ["y", "p"], **attributes)
    )


def frame_of(values, date):
    return data_frame(
        3, date=date, y=vector([v[0] for v in values]), p=vector([v[1] for v in values])
    )


OBJECTS = {
    "a list of ts": countries(**TS),
    "xts in UTC": countries(index=seconds(STARTS, "UTC"), class_=["xts", "zoo"]),
    "xts in Vienna": countries(index=seconds(STARTS, "Europe/Vienna"), class_=["xts", "zoo"]),
    "xts in Auckland": countries(index=seconds(STARTS, "Pacific/Auckland"), class_=["xts", "zoo"]),
    "zoo by Date": countries(index=DAYS, class_=["zoo"]),
    "zoo by yearqtr": countries(
        index=vector([2000.25, 2000.5, 2000.75], class_=["yearqtr"]), class_=["zoo"]
    ),
    "data frames": named(
        AT=frame_of(AT, DAYS),
        BE=frame_of(
            BE, vector(seconds(STARTS, "Asia/Tokyo"), class_=["POSIXct"], tzone=["Asia/Tokyo"])
        ),
    ),
    "one ts": array(np.hstack([AT, BE]), None, ["AT.y", "AT.p", "BE.y", "BE.p"], **TS),
    "row names": array(np.hstack([AT, BE]), QUARTERS, ["AT.y", "AT.p", "BE.y", "BE.p"]),
    "three dimensions": array(np.stack([AT, BE], axis=1), QUARTERS, ["AT", "BE"], ["y", "p"]),
}
W = array([[0, 1], [2, 0]], ["AT", "BE"], ["AT", "BE"])


@pytest.mark.parametrize("case", OBJECTS)
def test_objects_that_hold_the_same_panel(tmp_path, case):
    assert cells(read_panel(save(tmp_path / "data.rds", OBJECTS[case]))) == EXPECTED


@pytest.mark.parametrize("pack", [bytes, bz2.compress, lzma.compress])
def test_series_and_weights_come_from_one_file(tmp_path, pack):
    path = save(
        tmp_path / "data.rda", {"W": W, "note": vector(["x"]), "all": countries(**TS)}, pack
    )
    assert cells(read_panel(path)) == EXPECTED
    assert Weights.from_matrix(path).matrix().loc["AT", "BE"] == 1


def test_matrices_without_dates_are_counted(tmp_path):
    path = save(tmp_path / "data.rds", countries())
    assert cells(read_panel(path, first_date="2000Q2")) == EXPECTED


def test_one_of_several_objects_is_chosen(tmp_path):
    oil = vector([1, 2, 3], tsp=TS["tsp"], class_=["ts"])
    objects = {
        "levels": countries(**TS),
        "changes": countries(**TS),
        "oil": oil,
        "Ws": named(a=W, b=W),
    }
    with pytest.raises(InputError, match=r"levels, changes, oil\. Choose with --sheets levels"):
        read_panel(path := save(tmp_path / "data.rda", objects))
    assert list(cells(read_panel(path, sheets="levels,oil"))) == [*EXPECTED, "global:oil"]
    assert read_panel(path, sheets="levels$BE").units == ["BE"]
    with pytest.raises(InputError, match="--sheets a "):
        Weights.from_matrix(path)
    assert Weights.from_matrix(path, sheets="a").matrix().shape == (2, 2)
    with pytest.warns(Notice, match="read levels, and not changes, oil, Ws"):
        assert cells(read_panel(save(tmp_path / "levels.rda", objects))) == EXPECTED


def test_an_array_of_flows(tmp_path):
    flows = np.stack([[[0, 1, 3], [1, 0, 1], [1, 1, 0]], 1 - np.eye(3)], axis=2)
    units = ["AT", "BE", "FR"]
    path = save(tmp_path / "flows.rds", array(flows, units, units, ["2000", "2001"]))
    assert list(Weights.from_flows(path, end=2000).matrix().loc["AT"]) == [0, 0.25, 0.75]


def test_files_that_cannot_be_read(tmp_path, monkeypatch):
    path = tmp_path / "data.rds"
    with pytest.raises(InputError, match="holds no data frame"):
        read_panel(save(path, vector([1, 2])))
    with pytest.raises(InputError, match="damaged R file"):
        read_panel(save(path, countries()[:-30]))
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(InputError, match=r"Install crossvar\[r\]"):
        read_panel(save(path, countries()))
