"""Everything about the plant at one instant."""

from .equations import Snapshot as Snapshot
