"""Reading panels from files as people save them: bytes to cells, cells to a layout, text to dates and numbers."""

from .groups import read_groups
from .panel import read_panel

__all__ = ["read_groups", "read_panel"]
