"""A directed network with its nodes on a circle."""

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from crossvar.drawing.canvas import BLUE, GREY, ORANGE, PALE, Picture, brief, label_inches

_UPRIGHT_LABELS = 12
_CROWDED = 40


def network(
    links: pd.DataFrame,
    net: pd.Series,
    heading: str,
    note: str,
    roles: tuple[str, str, str] = ("net sender", "net receiver", "neither"),
) -> Picture:
    """An arrow for each entry of `links` (source × receiver) other than zero, as wide as it is
    large. A negative one is dashed. The nodes are coloured by the sign of `net`, as `roles` say.
    """
    nodes, values = list(links.index), links.to_numpy(dtype=float)
    radius = float(np.clip(0.05 * len(nodes) + 1.1, 1.2, 5))  # inches
    reach = 1 + (label_inches(nodes) + 0.3) / radius
    turned = len(nodes) > _UPRIGHT_LABELS and label_inches(nodes) > 0.25
    rise = reach if turned else 1 + 0.4 / radius
    picture = Picture.sized(max(2 * radius * reach, 4.8), 2 * radius * rise, heading, note)
    (axes,) = picture.panels(1, 1)
    picture.fix_margins(0, 0, 0, 0)
    axes.set(xlim=(-reach, reach), ylim=(-rise, rise), aspect="equal")
    axes.set_axis_off()
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(nodes)) / len(nodes)
    places = np.column_stack([np.cos(angles), np.sin(angles)])
    drawn = np.argwhere(values)
    lightness = min(1, np.sqrt(_CROWDED / max(len(drawn), 1)))
    for source, receiver in drawn:
        strength = abs(values[source, receiver]) / np.abs(values).max()
        arrow = FancyArrowPatch(
            tuple(places[source]),
            tuple(places[receiver]),
            arrowstyle="-|>",
            connectionstyle="arc3,rad=0.1",
            mutation_scale=7 + 4 * lightness,
            shrinkA=7,
            shrinkB=9,
            linewidth=0.3 + 1.4 * strength * lightness,
            linestyle="--" if values[source, receiver] < 0 else "-",
            color="#33475B",
            alpha=0.35 + 0.45 * strength * lightness,
        )
        axes.add_artist(arrow)
    for sign, role, colour, marker in zip(
        (1, -1, 0), roles, (ORANGE, BLUE, PALE), "osD", strict=True
    ):
        if (members := np.sign(net[nodes].to_numpy()) == sign).any():
            dots = Line2D(*places[members].T, ls="", marker=marker, ms=9, mfc=colour, mec=GREY)
            picture.keys[role] = axes.add_line(dots)
    for node, angle, (x, y) in zip(nodes, angles, places * (1 + 0.14 / radius), strict=True):
        across = "left" if x > 0.2 else "right" if x < -0.2 else "center"
        along = "bottom" if y > 0.5 else "top" if y < -0.5 else "center"
        label = axes.text(x, y, brief(node), ha=across, va=along)
        if turned:
            label.set(rotation=np.degrees(angle) + 180 * (x < 0), rotation_mode="anchor")
            label.set(ha="right" if x < 0 else "left", va="center", size=min(8.5, 900 / len(nodes)))
    return picture
