"""A finished picture in shades of grey."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import Collection
from matplotlib.colors import ListedColormap, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

_LUMINANCE = np.array([0.299, 0.587, 0.114])
_PARTS = (
    (Line2D, ("color", "markerfacecolor", "markeredgecolor")),
    ((Patch, Collection), ("facecolor", "edgecolor")),
    (Text, ("color",)),
)


def greys(colours: Any) -> Any:
    """Colours are darkened, so that a thin line stays visible; greys stay as they are."""
    rgba = to_rgba_array(colours).copy()
    light, coloured = rgba[:, :3] @ _LUMINANCE, np.ptp(rgba[:, :3], axis=1) > 0.3
    rgba[:, :3] = np.where(coloured, np.clip(1.7 * light - 0.5, 0, 0.85), light)[:, None]
    return rgba


def drain_colour(artists: set[Artist]) -> None:
    for artist in artists:
        if isinstance(artist, Collection) and artist.get_array() is not None:
            shades = artist.get_cmap()
            artist.set_cmap(ListedColormap(greys(shades(np.arange(shades.N)))))
            continue
        for part in next((parts for kind, parts in _PARTS if isinstance(artist, kind)), ()):
            old = to_rgba_array(getattr(artist, f"get_{part}")())
            if np.ptp(old[:, :3], axis=1).any():
                new = greys(old)
                artist.set(**{part: new if isinstance(artist, Collection) else tuple(new[0])})
