"""Deinterlacers for display: one progressive frame a field, the transmitted lines untouched."""

from .model import deinterlace_fields
from .parameters import Deinterlacing, Method

__all__ = ["Deinterlacing", "Method", "deinterlace_fields"]
