"""Deinterlacers for display: one progressive frame a field, the transmitted lines untouched."""

from .model import deinterlace_fields
from .parameters import Deinterlacing, Method, Search

__all__ = ["Deinterlacing", "Method", "Search", "deinterlace_fields"]
