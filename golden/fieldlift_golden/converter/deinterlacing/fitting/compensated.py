"""The table of `mc`: gradient descent on the squared error, then factors that cost one adder each.

The descent works on layers scaled to about unit size. They are rounded from first to last, and those that are
still free make up for each rounding.
"""

from itertools import pairwise

import numpy as np

from ....pictures import Plane
from ..compensated.classifier import Table, limits
from ..compensated.design import FEATURES, FRACTION_BITS, LAYER_SHIFT, PHASES, TERMS
from .samples import Real, Samples, importance

SIZES = (len(FEATURES), 16, 12, TERMS)
"""The features, the scores of each layer, and the weights."""
FACTORS = np.array([sign * size for size in (0, 1, 2, 4, 8, 16, 32, 64, 128) for sign in (1, -1)])

_UNITS = (16, 24, 0.1 * (1 << FRACTION_BITS))
"""What 1 in each layer's result is, in the table's integers."""
_BATCH, _RATE = 512, 0.01


def fit_compensated(samples: Samples, steps: int = 20_000, seed: int = 0) -> Table:
    descent = _Descent(samples, np.random.default_rng(seed))
    descent.run(steps, _RATE)
    table = []
    for _ in _UNITS:
        table.append(descent.round_first_layer())
        descent.run(steps // 5, _RATE / 3)
    return table


class _Descent:
    """The layers that are still free, and `inputs` to the first of them, in the table's integers."""

    def __init__(self, samples: Samples, random: np.random.Generator) -> None:
        self._random = random
        self._wanted = (samples.wanted * samples.weighed).astype(np.float32)
        self._terms = (samples.terms * samples.weighed[..., None]).reshape(-1, TERMS) * np.float32(
            _UNITS[-1] / (1 << FRACTION_BITS)
        )
        self._phase = np.eye(PHASES, dtype=np.float32)[samples.phase.ravel()]
        self._errors: Real = self._wanted / 2
        self._units = list(_UNITS)
        self._layers = [
            (random.normal(0, inputs**-0.5, (inputs + PHASES, outputs)) * (outputs != TERMS)).astype(
                np.float32
            )
            for inputs, outputs in pairwise(SIZES)
        ]
        for layer in self._layers:
            layer[-PHASES:] = 0.1
        # The features rise and fall together, which would slow the descent. This nearly undoes that.
        self._inputs = samples.features.reshape(-1, len(FEATURES)).astype(np.float32)
        spread, axes = np.linalg.eigh(np.cov(self._inputs[::7].T))
        self._mean = self._inputs.mean(axis=0, dtype=float).astype(np.float32)
        self._whitening = (0.6 * axes * (spread + 0.01) ** -0.35 @ axes.T).astype(np.float32)

    def _forward(self, chosen: Plane | slice) -> tuple[list[Real], Real]:
        """What went into each layer, and the errors."""
        values, seen = (self._inputs[chosen] - self._mean) @ self._whitening, []
        phase = self._phase[chosen]
        for layer, unit in zip(self._layers, self._units, strict=True):
            seen.append(np.hstack([values, phase]))
            lowest, highest = limits(last=layer is self._layers[-1])
            values = (seen[-1] @ layer).clip(lowest / unit, highest / unit)
        return seen, np.einsum("nt,nt->n", values, self._terms[chosen]) - self._wanted.ravel()[chosen]

    def run(self, steps: int, rate: float) -> None:
        """Adam, on gradients of unit length so that a rare huge error cannot throw it."""
        if not self._layers:
            return
        means, squares = ([np.zeros_like(layer) for layer in self._layers] for _ in range(2))
        for step in range(steps):
            if step % 2500 == 0:
                weights = importance(self._errors).ravel()
            chosen = self._random.integers(len(weights), size=_BATCH)
            seen, errors = self._forward(chosen)
            slope = (errors * weights[chosen])[:, None] * self._terms[chosen]
            for n in reversed(range(len(self._layers))):
                gradient = seen[n].T @ slope
                if n:
                    scores = seen[n][:, :-PHASES]
                    inside = (scores > 0) & (scores < np.float32(limits(last=False)[1] / self._units[n - 1]))
                    slope = slope @ self._layers[n][:-PHASES].T * inside
                gradient /= np.linalg.norm(gradient) + 1e-9
                means[n] += 0.1 * (gradient - means[n])
                squares[n] += 0.01 * (gradient**2 - squares[n])
                pace = rate * min(1 - step / steps, step / 100)
                self._layers[n] -= pace * means[n] / (np.sqrt(squares[n]) + 1e-8)
            if step % 2500 == 2499:
                self._errors = self._all_errors()

    def _all_errors(self) -> Real:
        length = self._wanted.shape[1]
        return np.array([self._forward(slice(n, n + length))[1] for n in range(0, self._wanted.size, length)])

    def round_first_layer(self) -> Plane:
        """Take the first free layer out of the descent, and return it in the table's integers."""
        weights = importance(self._all_errors()).ravel()
        layer, unit = self._layers.pop(0), self._units.pop(0)
        factors = self._whitening @ layer[:-PHASES]
        exact = np.vstack([factors, layer[-PHASES:] - self._mean @ factors]) * unit * (1 << LAYER_SHIFT)
        inputs = np.hstack([self._inputs, self._phase])
        if self._layers:
            some = inputs[::7].astype(float)
            products = some.T @ some / len(some)
            exact = np.transpose([_rounded(column, products, len(factors)) for column in exact.T])
        else:
            # The result is linear in the last layer, so each rounding can be made up for in all its columns.
            products = np.zeros((exact.size, exact.size))
            for start in range(0, len(inputs), 30_000):
                some_of = slice(start, start + 30_000, 3)
                terms = self._terms[some_of] * np.sqrt(weights[some_of, None])
                some = (inputs[some_of, :, None] * terms[:, None, :]).reshape(len(terms), -1).astype(float)
                products += some.T @ some / len(inputs)
            exact = _rounded(exact.ravel(), products, factors.size).reshape(exact.shape)
        exact[-PHASES:] += ((1 << LAYER_SHIFT) - 1) / 2  # a layer's shift rounds down
        rounded = np.rint(exact).astype(np.int32)

        self._inputs = np.floor(inputs @ rounded.astype(np.float32) / (1 << LAYER_SHIFT)).clip(
            *limits(last=False)
        )
        self._mean = np.zeros(layer.shape[1], np.float32)
        self._whitening = np.eye(layer.shape[1], dtype=np.float32) / unit
        return rounded


def _rounded(exact: Real, products: Real, factors: int) -> Real:
    """The first `factors` values go to FACTORS, the largest first. Those still free take up each error.

    `products` holds the mean products of what the values multiply.
    """
    values, free = exact.astype(float), list(range(len(exact)))
    products = products + np.diag(1e-4 * np.diag(products) + 1e-6)
    for left in range(factors, 0, -1):
        n = free.pop(int(np.argmax(abs(values[free[:left]]))))
        nearest = FACTORS[np.argmin(abs(FACTORS - values[n]))]
        values[free] += np.linalg.solve(products[np.ix_(free, free)], products[free, n]) * (
            values[n] - nearest
        )
        values[n] = nearest
    return values
