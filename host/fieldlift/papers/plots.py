"""Plots of frequency responses and of PSNR against the threshold."""

from collections.abc import Mapping
from io import BytesIO

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from fieldlift_golden.theory import reinterlacing_taps, response
from fieldlift_golden.theory.taps import Taps


def responses_figure(filters: Mapping[str, Taps]) -> Figure:
    """A column for each filter: |H| above, and its dual's |F| below."""
    figure = Figure(figsize=(3.6 * len(filters) + 0.4, 6), layout="constrained")
    frequencies = np.linspace(-1, 1, 129)
    columns = figure.subplots(2, len(filters), squeeze=False).T
    for column, (name, taps) in zip(columns, filters.items(), strict=True):
        for axes, symbol, shown in zip(column, "HF", (taps, reinterlacing_taps(taps)), strict=True):
            amplitude = np.abs(response(shown, np.pi * frequencies, np.pi * frequencies[:, None]))
            figure.colorbar(axes.contourf(frequencies, frequencies, amplitude, levels=12), ax=axes)
            axes.set(title=f"{name}: |{symbol}|", xlabel=r"$\omega_T/\pi$", ylabel=r"$\omega_V/\pi$")
            axes.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    return figure


def threshold_figure(curve: NDArray[np.float64], printed_peak: int) -> Figure:
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(curve, label="adaptive")
    axes.plot(curve.argmax(), curve.max(), "o", color="C0", label=f"peak, T = {curve.argmax()}")
    axes.axhline(curve[0], color="C1", linestyle="--", label="fixed (T = 0)")
    axes.axhline(curve[-1], color="C2", linestyle="--", label=f"weave (T = {len(curve) - 1})")
    axes.axvline(printed_peak, color="gray", linestyle=":", label=f"the paper's peak, T ≈ {printed_peak}")
    axes.set(xlabel="threshold T", ylabel="PSNR, dB", xlim=(0, len(curve) - 1))
    axes.legend(loc="center right")
    return figure


def rendered(figure: Figure, format: str = "png") -> bytes:
    file = BytesIO()
    figure.savefig(file, format=format, dpi=100)
    return file.getvalue()
