"""Table I of "Invertible Deinterlacing With Sampling-Density Preservation", as printed."""

from fieldlift_golden import Filter

COEFFICIENTS = {"temporal": (0.98287, 0.98292), "vt": (0.95244, 0.28059), "vertical": (0.99329, -0.05272)}
SCALE_FACTORS = {"temporal": 1.04, "vt": 3.85, "vertical": -19.24}
FILTERS = {name: Filter(h00=h00, h10=h10) for name, (h00, h10) in COEFFICIENTS.items()}
FLAGS = {name: f"{h00},{h10}" for name, (h00, h10) in COEFFICIENTS.items()}
ZONE_PLATE_DB = {"weave": 9.03, "temporal": 9.17, "vt": 18.80, "vertical": 29.39, "(3+1)": 14.59}
