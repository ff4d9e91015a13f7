"""One model, fitted to many data sets."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import as_flag, refusal, require
from glods._core import Batch, ManyFits, ManySession
from glods._inputs.curve import Data, as_xdata, data_sampler
from glods._inputs.data_sets import Curves, DataSets
from glods._inputs.options import to_engine_options
from glods._inputs.seed import as_seed
from glods._inputs.space import Space, as_space, warn_of_other_form
from glods._results.fits import Fits
from glods._storage.checkpoint import abandon_on_fork, name_of_log

# For open ranges: so many starts on the scale of the data, which that many sets show.
_SAMPLES, _SHOWING_SETS = 2_000, 64


@dataclass(frozen=True)
class _Work:
    """Returns the answers to a batch, in any process."""

    curves: Curves
    bounds: Array
    options: dict[str, Any]
    samples: Array
    absolute_sigma: bool

    def common(self) -> ManyFits:
        points = self.curves.points * (1 + self.curves.is_complex)
        return ManyFits(self.bounds, self.options, self.samples, points, self.absolute_sigma)

    def __call__(self, batch: Batch) -> Array:
        return self.common().work_on(batch, self.curves)


def fit_many(
    model: Callable[..., Any],
    xdata: Any,
    ydata: Any,
    bounds: Any,
    p0: Any = None,
    sigma: Any = None,
    vectorized: bool = False,
    *,
    absolute_sigma: bool = False,
    loss: str = "linear",
    f_scale: float = 1.0,
    interchangeable: Any = None,
    workers: Any = 1,
    checkpoint: Any = None,
    progress: bool = False,
    rng: Any = 0,
) -> Fits:
    """Fit ``model(xdata, *parameters)`` to each of many data sets, globally.

    Parameters
    ----------
    model, xdata
        As for `curve_fit`. Parameters at which the model raises an exception count as failed.
    ydata
        The data sets, with shape (..., m). They may be complex, masked or a memory map. NaN marks
        a missing point.
    bounds
        A list or dict with a range, a `Real` or an `Integer` for each parameter, in the model's
        order.
    p0
        A guess that is common to all sets, or several as rows. It gives an open range its scale.
    sigma, absolute_sigma
        The standard deviation of the data: one number, one for each point, or an array that
        broadcasts to `ydata`. Only its proportions matter, unless it is absolute.
    vectorized
        Whether the model takes each parameter as a column of shape (S, 1), and returns (S, m).
    loss, f_scale, interchangeable
        As for `least_squares`.
    workers
        A number of processes, -1 for all, a map-like function, an Executor or a Dask Client. The
        same seed gives the same answer on any of them.
    checkpoint
        A file that keeps the fits as they are made. Calling again goes on from there.
    progress
        Whether to show a progress bar.
    rng
        The seed. With None, one is drawn, or taken from the checkpoint.

    Examples
    --------
    >>> t = np.linspace(0, 2, 9)
    >>> data = np.array([3 * np.exp(-t), 5 * np.exp(-2 * t)])
    >>> fits = glods.fit_many(lambda t, a, k: a * np.exp(-k * t), t, data, [(0, 10), (0, 10)])
    >>> fits.x.round(4)
    array([[3., 1.],
           [5., 2.]])
    """
    from glods._drivers.many import run_batches

    if not callable(model):
        raise refusal("model", model, "must be a function", TypeError)
    if checkpoint is not None:
        name_of_log("checkpoint", checkpoint)
    sets, x, space = DataSets(ydata, sigma), as_xdata(xdata), _as_space(bounds, p0)
    _check_order(model, bounds, space)
    if hasattr(x, "to_numpy") and x.ndim == 1:
        x = x.to_numpy()  # A pandas Series does not broadcast against a column.
    given = {"x0": p0, "loss": loss, "f_scale": f_scale, "interchangeable": interchangeable}
    options = to_engine_options(space, given | {"returns": "residuals"}) | {"rng": as_seed(rng)}
    _check_guesses(p0, options.get("x0", ()))
    curves = Curves(model, x, sets.points, sets.is_complex, as_flag("vectorized", vectorized))
    samples = _samples(x, sets, space) if p0 is None else np.empty((0, 0))
    work = _Work(curves, space.bounds, options, samples, as_flag("absolute_sigma", absolute_sigma))
    tqdm = (
        require("tqdm.auto", "progress", "progress=True").tqdm
        if as_flag("progress", progress)
        else None
    )
    is_drawn = not hasattr(rng, "__index__")
    session = ManySession(work.common(), len(sets), sets, curves, checkpoint, is_drawn)
    with ExitStack() as stack:
        stack.callback(session.abandon)
        abandon_on_fork(session)
        bar = tqdm and stack.enter_context(tqdm(total=len(sets), unit="set"))

        def observe() -> None:
            if bar is not None:
                bar.update(session.sets_done() - bar.n)

        try:
            run_batches(
                session, replace(work, options=options | {"rng": session.seed()}), workers, observe
            )
        except BaseException as error:
            # Through the dictionary, since the user's exception class may be frozen.
            vars(error)["partial_result"] = _as_fits(session, sets, space)
            raise
        observe()
        return _as_fits(session, sets, space)


def _as_space(bounds: Any, p0: Any) -> Space:
    warn_of_other_form(bounds, is_fit=True)
    space = as_space(bounds, p0)
    if any(variable.choices for variable in space.variables):
        raise refusal("bounds", bounds, "fit_many takes no Choice: fit each option on its own")
    return space


def _check_order(model: Callable[..., Any], bounds: Any, space: Space) -> None:
    """The parameters go by position, so the model's names in another order would mislabel them."""
    try:
        own = [name for name in inspect.signature(model).parameters if name in (space.names or ())]
    except (TypeError, ValueError):
        return
    if own != [name for name in space.names or () if name in own]:
        raise refusal("bounds", bounds, f"must have its names in the model's order, {own}")


def _check_guesses(p0: Any, guesses: Any) -> None:
    """Each guess starts a search in every full run."""
    most = 16
    if len(guesses) > most:
        raise refusal("p0", p0, f"is common to all data sets, and may have up to {most} rows")


def _samples(x: Any, sets: DataSets, space: Space) -> Array:
    if np.isfinite(space.bounds).all() or len(sets) == 0:
        return np.empty((0, 0))
    data, _ = sets(np.unique(np.linspace(0, len(sets) - 1, _SHOWING_SETS).astype(int)))
    heights = np.where(np.isfinite(data), np.abs(data), 0).max(axis=1)
    height = np.median(heights[heights > 0]) if heights.any() else 1.0
    return data_sampler(Data(x, np.array([height]), np.ones(1), None), space.bounds)(_SAMPLES)


def _as_fits(session: ManySession, sets: DataSets, space: Space) -> Fits:
    x, errors, fun, success, rivals, nfev, message = session.finish()
    shape = sets.shape
    return Fits(
        x.reshape(*shape, len(space)),
        errors.reshape(*shape, len(space)),
        fun.reshape(shape),
        success.view(bool).reshape(shape),
        rivals.reshape(shape),
        nfev,
        message,
        space.names,
    )
