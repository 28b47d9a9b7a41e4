"""Flag the tracks that are unlike their nearest, and say why and where."""

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geodepth.errors import InputError, Option, warn
from geodepth.frames.columns import as_frame, numbers_of
from geodepth.frames.fingerprints import claim_columns, marked, note_on, was_ours
from geodepth.frames.groups import z_scales
from geodepth.frames.heights import noted
from geodepth.frames.study import Study, once
from geodepth.inference.conformal import least_count
from geodepth.options import DEFAULT_THRESHOLD, check_number
from geodepth.outliers.columns import describe, with_measures

_BY_ALPHA = "alpha"  # noted with the flags, in place of a threshold
_MOSTLY = 0.5  # of the new tracks; fewer copies may be chance, as on a network


def outliers(
    study: Study,
    threshold: float | None = None,
    alpha: float | None = None,
    onto: GeoDataFrame | None = None,
) -> GeoDataFrame:
    """`onto` is a copy of the study's frame that has other columns of ours already."""
    from geodepth.outliers.scores import outlyingness  # loads numba

    whole, prefix = study.whole, study.options.prefix
    if alpha is None:
        threshold = DEFAULT_THRESHOLD if threshold is None else threshold
        check_number("threshold", threshold, above=0)
    else:
        _check_alpha(whole, alpha, threshold)
    scores, flags, reasons = names = [
        prefix + name for name in ("outlying", "is_outlier", "odd_for")
    ]
    if not {scores, flags} <= set(getattr(study.frame, "columns", ())):
        claim_columns(study.frame, names)

    found = outlyingness(whole)
    score = whole.by_row(own.score for own in found)
    p_value = whole.by_row(own.p_value for own in found)
    is_odd = score > threshold if alpha is None else p_value <= alpha
    why, *measures = _why_and_where(whole)
    measures += [p_value] * (study.options.reference is not None)

    result = as_frame(study.frame) if onto is None else onto
    result[scores], result[flags] = score, is_odd
    result[reasons] = pd.Series(why, dtype="string").where(is_odd).array
    result = with_measures(result, prefix, measures)
    # No depth plays a part, so the columns hold for any method that may be exact.
    study.fingerprints().stamp(
        result, "outlying", study.options.method in ("auto", "exact")
    )
    result = noted(result, z_scales(study.groups)) if study.options.z_scale else result
    note = _BY_ALPHA if threshold is None else float(threshold)
    return marked(marked(result, [reasons]), [flags], note)


@once
def _why_and_where(whole: Study) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each row: its reason, and metres along and off at its oddest place."""
    from geodepth.outliers.scores import outlyingness
    from geodepth.outliers.stretches import oddest_places

    found = outlyingness(whole)
    places = list(map(oddest_places, whole.groups, found))
    return (
        whole.by_row((own.reason for own in found), None),
        whole.by_row(along for along, _ in places),
        whole.by_row(off for _, off in places),
    )


def descriptions(study: Study, flags: np.ndarray) -> dict[int, str]:
    """In words, by the position of each flagged row that has a score."""
    if not flags.any():
        return {}
    why, along, off = _why_and_where(study.whole)
    return {
        row: describe(why[row], along[row], off[row], study.frame.crs is not None)
        for row in np.flatnonzero(flags & np.isfinite(along)).tolist()
    }


def _check_alpha(study: Study, alpha: float, threshold: float | None) -> None:
    check_number("alpha", alpha, above=0, below=1)
    if study.options.reference is None:
        raise InputError(
            Option("alpha"),
            " is a rate of false alarms among new tracks. Give the known ones as ",
            Option("reference"),
            ", or flag these among themselves by ",
            Option("threshold"),
            ".",
        )
    if threshold is not None:
        raise InputError(
            "Flag by ", Option("alpha"), " or by ", Option("threshold"), ", not both."
        )
    needed = least_count(alpha)
    for group in study.groups:
        if (count := group.population.size) < needed:
            raise InputError(
                Option("alpha", alpha),
                f" takes at least {needed:,} tracks, and the reference"
                f"{group.in_words()} has {count:,}. Add tracks, or allow more false "
                f"alarms: the least rate is now 1/{count + 1}.",
            )
    new, known = (
        frame.geometry.to_wkb().dropna()
        for frame in (study.frame, study.options.reference)
    )
    if (copies := new.isin(known).sum()) > _MOSTLY * len(new):
        warn(
            f"{copies:,} of the new tracks are in the ",
            Option("reference"),
            " too, which hides their alarms. Take them out of it.",
        )


def outlier_flags(study: Study, threshold: float | None) -> np.ndarray:
    """Without a threshold, the frame's own flags if they are for these tracks."""
    from geodepth.outliers.scores import outlyingness

    frame, whole = study.frame, study.whole
    prefix = _prefix_of_flags(study) if threshold is None else None
    if prefix is not None and prefix + "is_outlier" in frame:
        return numbers_of(frame[prefix + "is_outlier"]) == 1
    scores = whole.by_row(own.score for own in outlyingness(whole))
    if threshold is not None:
        return scores > threshold
    # A file keeps no fingerprints, but scores that come out the same vouch for theirs.
    for name in map(str, getattr(frame, "columns", ())):
        flags = name.removesuffix("outlying") + "is_outlier"
        is_ours = name.endswith("outlying") and flags in frame
        if is_ours and np.allclose(numbers_of(frame[name]), scores, equal_nan=True):
            return numbers_of(frame[flags]) == 1
    if (former := note_on(frame, "is_outlier")) not in (None, DEFAULT_THRESHOLD):
        warn(
            "The frame's outliers were flagged among other tracks or options, so "
            "they are found anew, at the default threshold. To keep theirs, pass ",
            Option("reference") if former == _BY_ALPHA else Option("threshold", former),
            " as before." if former == _BY_ALPHA else ".",
        )
    return scores > DEFAULT_THRESHOLD


def _prefix_of_flags(study: Study) -> str | None:
    """Our flags go with their scores. The user's have none, and go with the ranks."""
    scored, ranked = map(study.stored_prefix, ("outlying", "depth_rank"))
    if scored is not None or ranked is None:
        return scored
    scores = ranked + "outlying"
    return None if scores in study.frame or was_ours(study.frame, scores) else ranked
