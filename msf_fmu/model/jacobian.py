"""The scale of each state, and the Jacobian of the rates."""

from __future__ import annotations

import numpy as np

from .equations import Model


def state_scales(model: Model) -> np.ndarray:
    """The size against which a relative tolerance measures each state."""
    return model.layout.scales


def jacobian(model: Model, state: np.ndarray, settings: np.ndarray) -> np.ndarray:
    """Forward differences, from one evaluation of a batch of states."""
    nudges = 1e-8 * state_scales(model)
    batch = np.tile(state[:, None], state.size + 1)
    batch[:, 1:][np.diag_indices(state.size)] += nudges
    rates = model.rates(batch, settings)
    return (rates[:, 1:] - rates[:, :1]) / nudges
