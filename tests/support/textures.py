"""Smooth random pictures that are known at every offset, for scenes with a true picture at every instant."""

import numpy as np
from scipy.ndimage import fourier_gaussian, fourier_shift


def texture(seed, down=0, across=0, mean=128, size=(160, 96)):
    """A smooth random picture, moved by any distance. The crop keeps the wrap-round out of sight."""
    width, height = size
    spectrum = fourier_gaussian(
        np.fft.fft2(np.random.default_rng(seed).normal(size=(height + 64, width + 96))), 1.5
    )
    moved = np.fft.ifft2(fourier_shift(spectrum, (down, across))).real[:height, :width]
    return np.rint(mean + 130 * moved).clip(0, 255).astype(int)


def with_text(picture):
    """Bright strokes of one and two pixels, which do not move. Returns the picture, and where they are."""
    text = np.zeros(picture.shape, bool)
    text[62:72, 20:100:7] = text[62:72, 21:100:14] = text[62, 20:100] = text[70:72, 30:60] = True
    return np.where(text, 235, picture), text
