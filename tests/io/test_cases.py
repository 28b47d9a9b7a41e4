"""Small files with one trap each. cases.json gives the trap and the right reading."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
import shapely

import geodepth
from geodepth import GeoDepthError
from tests.shapes import ROOT

FOLDER = ROOT / "tests" / "data" / "cases"
CASES = json.loads((FOLDER / "cases.json").read_text())
# What must be said of a file that is ambiguous, or in a format that is not read.
ASKED = {case["file"]: case["or_says"] for case in CASES if "or_says" in case}
del ASKED["stray_quote.csv"]


def read(case, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tracks = geodepth.read_tracks(
            FOLDER / case["file"], **case["options"], **options
        )
    return tracks, " ".join(str(warning.message) for warning in caught)


def assert_as_described(tracks, case):
    if case["fixes"]:
        assert sorted(tracks.count_coordinates()) == sorted(case["fixes"])
    else:
        assert len(tracks) == case["tracks"]
    if case["first"]:
        first = shapely.get_coordinates(tracks.to_crs(4326).geometry.iloc[0])[0]
        np.testing.assert_allclose(first, case["first"], atol=1e-4)
    z = shapely.get_coordinates(tracks.geometry, include_z=True)[:, 2]
    for key, found in (("z", z[0]), ("zmax", z.max())):
        assert key not in case or found == pytest.approx(case[key], abs=0.1)
    if case["start"]:
        late = tracks.start.iloc[0] - pd.Timestamp(case["start"])
        assert abs(late) <= pd.Timedelta(case.get("slack", 0))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_read_rightly_or_says_why_not(case):
    if case["file"] not in ASKED:
        tracks, said = read(case)
        assert_as_described(tracks, case)
        assert "must_say" not in case or case["must_say"] in said
    elif ASKED[case["file"]] in ("tracks_from_points", "4 and 5", "no heights"):
        with pytest.raises(GeoDepthError, match=ASKED[case["file"]]) as caught:
            read(case)
        assert "damaged" not in str(caught.value)
    else:
        assert ASKED[case["file"]] in read(case)[1]


@pytest.mark.parametrize(
    ("name", "advice", "options"),
    [
        ("tag_reused.csv", 'id=["band"]', {"id": ["band"]}),
        ("dotted_dates.csv", "dayfirst=False", {"dayfirst": False}),
        ("callsign_two_days.csv", 'max_gap="2h"', {"max_gap": "2h"}),
    ],
)
def test_the_advice_works(name, advice, options):
    [case] = [case for case in CASES if case["file"] == name]
    assert advice in read(case)[1]
    tracks, said = read(case, **options)
    assert_as_described(tracks, case)
    assert said == ""
