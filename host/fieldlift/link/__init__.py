"""The serial link to a board that runs the `uart` design."""

from .connection import Link, open_link
from .engine import BoardEngine

__all__ = ["BoardEngine", "Link", "open_link"]
