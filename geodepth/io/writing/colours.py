"""The colours that pictures and files share."""

import functools

import numpy as np

# Okabe and Ito's, which suit all kinds of colour vision.
VERMILION, BLUE, GREEN = "#d55e00", "#0072b2", "#009e73"
GREY = "#a8a8a8"
# Paul Tol's muted scheme, which does too. More are hard to tell apart, so maps also
# name each group.
_GROUPS = "332288 cc6677 117733 4aa8d8 882255 44aa99 999933 aa4499 c9a800"
_MORE_GROUPS = "0066bb 8c510a 9988dd ee8866 225555"
# Points along viridis, less its palest end, which would vanish on white.
_DEPTHS = ("dde318", "7ad151", "2fb47c", "21918c", "2f6c8e", "414487", "440154")


def group_colour(place: int) -> str:
    colours = f"{_GROUPS} {_MORE_GROUPS}".split()
    return "#" + colours[place % len(colours)]


def depth_colour(share: float) -> str:
    """From light at 0 to dark at 1."""
    return _shade(round(255 * share))


@functools.cache
def _shade(step: int) -> str:
    channels = np.array([list(bytes.fromhex(stop)) for stop in _DEPTHS]).T
    stops = np.linspace(0, 255, len(_DEPTHS))
    return "#" + bytes(round(np.interp(step, stops, c)) for c in channels).hex()
