"""The hybrid model: weighted links first, and searched links beyond them."""

from crossvar.models.hybrid.model import Hybrid

__all__ = ["Hybrid"]
