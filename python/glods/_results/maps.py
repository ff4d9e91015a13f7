"""Draws the fits of many data sets over their image."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from glods._base.checks import refusal, require
from glods._results.canvas import literal, panels_on

if TYPE_CHECKING:
    from glods._results.fits import Fits

_FAILED, _AMBIGUOUS = "0.6", "tab:red"
# A few wild fits must not take up the whole range of the colours.
_PERCENTILES = (1, 99)


def maps(fits: Fits, *, at: int | tuple[int, ...] = (), ax: Any = None) -> Any:
    """Draw each parameter as an image, on an array of axes with one for each. Return those.

    A set whose fit was not verified is grey, and one with a rival has a red dot. If the sets have
    more than two axes, `at` chooses along the first ones, as an index does.
    """
    x, success, rivals = fits.x[at], fits.success[at], fits.rivals[at]
    if success.ndim > 2:
        raise refusal("at", at, f"must choose an image from sets of the shape {fits.fun.shape}")
    success, rivals, size = np.atleast_2d(success), np.atleast_2d(rivals), x.shape[-1]
    pyplot = require("matplotlib.pyplot", "plot", "glods.plot")
    axes = panels_on(pyplot.figure(layout="constrained"), size) if ax is None else np.ravel(ax)
    if len(axes) < size:
        raise refusal("ax", ax, f"must have {size} axes, one for each parameter")
    names = fits.names or [f"x[{index}]" for index in range(size)]
    rows, columns = np.nonzero(success & (rivals > 0))
    colours = pyplot.get_cmap().with_extremes(bad=_FAILED)
    # A dot is about half as wide as a pixel, and never too small to be seen.
    dot = np.clip((70 / max(success.shape)) ** 2, 0.3, 20)
    for index, (panel, name) in enumerate(zip(axes, names, strict=False)):
        values = np.ma.masked_array(x[..., index].reshape(success.shape), ~success)
        low, high = np.percentile(values.compressed(), _PERCENTILES) if success.any() else (0, 1)
        aspect = "equal" if len(success) > 1 else "auto"
        image = panel.imshow(
            values, cmap=colours, vmin=low, vmax=high, aspect=aspect, interpolation="nearest"
        )
        panel.scatter(columns, rows, s=dot, color=_AMBIGUOUS, linewidths=0, label="has a rival")
        panel.set_title(literal(name))
        panel.figure.colorbar(image, ax=panel, shrink=0.8)
    patch = require("matplotlib.patches", "plot", "glods.plot").Patch
    marks = [
        (_FAILED, "no verified fit", not success.all()),
        (_AMBIGUOUS, "has a rival", len(rows)),
    ]
    if handles := [
        patch(color=colour, label=label) for colour, label, is_shown in marks if is_shown
    ]:
        axes[0].legend(
            handles=handles,
            fontsize="x-small",
            loc="upper center",
            bbox_to_anchor=(0.5, -0.1),
            ncols=2,
            frameon=False,
        )
    return axes
