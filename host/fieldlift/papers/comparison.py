"""The papers' results recomputed, each beside its printed value and with a verdict."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fieldlift_golden.theory import Band, Specification, deinterlacing_taps, design, response, scale_factor
from fieldlift_golden.theory.results import (
    PRINTED_PEAK_THRESHOLD,
    TABLE_I,
    ZonePlateResult,
    count_peaks,
    psnr_against_threshold,
    zone_plate_results,
)
from fieldlift_golden.theory.scenes import moving_square

COEFFICIENT_TOLERANCES = {Band.TEMPORAL: 0.001, Band.VT: 0.01, Band.VERTICAL: 0.001}
FLOAT_TOLERANCE_DB, PICTURE_TOLERANCE_DB = 0.05, 0.3
BACKGROUNDS = 8
"""How many random backgrounds show how far the peak moves."""


@dataclass(frozen=True, kw_only=True)
class Comparison:
    designs: dict[Band, tuple[float, float]]
    zone_plate: list[ZonePlateResult]
    curves: list[NDArray[np.float64]]
    """PSNR against T for each background. The first is the one that is shown and judged."""

    @classmethod
    def compute(cls) -> Self:
        return cls(
            designs={band: design(Specification(band=band, start=(1, 1))) for band in TABLE_I},
            zone_plate=zone_plate_results(),
            curves=[psnr_against_threshold(moving_square(seed=seed)) for seed in range(BACKGROUNDS)],
        )

    @property
    def filters(self) -> dict[str, NDArray[np.float64]]:
        """The three designed filters and the (3+1)-tap one."""
        coefficients = {str(band): pair for band, pair in self.designs.items()} | {"(3+1)": (1, 0.5)}
        return {name: deinterlacing_taps(*pair) for name, pair in coefficients.items()}

    def figures(self) -> dict[str, Any]:
        sections = {
            "table_1": [self._table_row(band) for band in self.designs],
            "zone_plate": [_zone_plate_row(result) for result in self.zone_plate],
            "responses": [_response_row(name, taps) for name, taps in self.filters.items()],
        }
        threshold = self._threshold()
        agrees = threshold["agrees"] and all(row["agrees"] for rows in sections.values() for row in rows)
        return {**sections, "threshold": threshold, "agrees": agrees}

    def _table_row(self, band: Band) -> dict[str, Any]:
        (h00, h10), printed = self.designs[band], TABLE_I[band]
        error = max(abs(h00 - printed.h00), abs(h10 - printed.h10))
        return {
            "filter": band,
            "h00": h00,
            "h10": h10,
            "K": scale_factor(deinterlacing_taps(h00, h10)),
            "printed": {"h00": printed.h00, "h10": printed.h10, "K": printed.k},
            "error": error,
            "tolerance": COEFFICIENT_TOLERANCES[band],
            "agrees": error <= COEFFICIENT_TOLERANCES[band],
        }

    def _threshold(self) -> dict[str, Any]:
        curve = self.curves[0]
        peaks = [int(other.argmax()) for other in self.curves]
        return {
            "peaks": count_peaks(curve),
            "peak_threshold": peaks[0],
            "printed_peak_threshold": PRINTED_PEAK_THRESHOLD,
            "peak_threshold_range": [min(peaks), max(peaks)],
            "backgrounds_with_one_peak": sum(count_peaks(other) == 1 for other in self.curves),
            "peak_db": float(curve.max()),
            "fixed_db": float(curve[0]),
            "weave_db": float(curve[-1]),
            "psnr_db": curve.tolist(),
            "agrees": count_peaks(curve) == 1 and bool(curve.max() > max(curve[0], curve[-1])),
        }


def _zone_plate_row(result: ZonePlateResult) -> dict[str, Any]:
    return {
        "filter": result.name,
        "printed_db": result.printed_db,
        "float_db": result.direct_db,
        "picture_db": result.picture_db,
        "agrees": abs(result.direct_db - result.printed_db) <= FLOAT_TOLERANCE_DB
        and abs(result.picture_db - result.printed_db) <= PICTURE_TOLERANCE_DB,
    }


def _response_row(name: str, taps: NDArray[np.float64]) -> dict[str, Any]:
    """|H| at the corners of the spectrum. The paper states two of them: 2 at DC and 0 at (π, π)."""
    dc, comb, flicker, alias = map(float, np.abs(response(taps, [0, 0, np.pi, np.pi], [0, np.pi, 0, np.pi])))
    corners = {"dc": dc, "vertical_nyquist": comb, "temporal_nyquist": flicker, "alias": alias}
    return {"filter": name, **corners, "agrees": abs(dc - 2) < 1e-9 and alias < 1e-9}
