"""Samples side by side on a port, as words of 64 bits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

WORD_BITS = 64


def words_for(bits: int) -> int:
    return -(-bits // WORD_BITS)


def pack(samples: NDArray[Any], bits: int, port_bits: int = 0) -> NDArray[np.uint64]:
    """Each row of `samples` as a port's value, with the first lowest and zeros up to `port_bits`.

    A value of more than one word has a last axis for them, the lowest first.
    """
    count = samples.shape[-1]
    words = np.zeros((*samples.shape[:-1], words_for(max(count * bits, port_bits))), np.uint64)
    for n in range(count):
        (word, shift), sample = divmod(n * bits, WORD_BITS), samples[..., n].astype(np.uint64)
        words[..., word] |= sample << np.uint64(shift)
        if shift + bits > WORD_BITS:
            words[..., word + 1] |= sample >> np.uint64(WORD_BITS - shift)
    return words if words.shape[-1] > 1 else words[..., 0]


def unpack(values: NDArray[Any], bits: int, count: int) -> NDArray[np.uint64]:
    """The `count` samples of each value that `pack` made with no padding, along a last axis."""
    words = values.astype(np.uint64) if count * bits > WORD_BITS else values.astype(np.uint64)[..., None]
    samples = np.empty((*words.shape[:-1], count), np.uint64)
    for n in range(count):
        word, shift = divmod(n * bits, WORD_BITS)
        samples[..., n] = words[..., word] >> np.uint64(shift)
        if shift + bits > WORD_BITS:
            samples[..., n] |= words[..., word + 1] << np.uint64(WORD_BITS - shift)
    return samples & np.uint64((1 << bits) - 1)


def as_number(value: Any) -> int:
    """One value of a port, of one word or more."""
    return sum(int(word) << WORD_BITS * n for n, word in enumerate(np.atleast_1d(value)))
