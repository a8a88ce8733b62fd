"""A broken stream sets its status bit, leaves the output well framed, and spares the next frame."""

import numpy as np
import pytest

from fieldlift_golden import Lifting
from fieldlift_sim import Scoreboard, Stalls
from fieldlift_sim.beats import EOL, SOF, Beats, Shape, to_beats, to_pictures
from fieldlift_sim.benches.bench import Configure, Reset, Settle
from fieldlift_sim.engines.engine import make_bench
from support.core_runs import PAIR, STALLS, design, stimulus

WIDTH, HEIGHT = 8, 5
LIFTING = Lifting()


class Trial:
    """Damaged beats, then a good frame."""

    def __init__(self, built, size=(WIDTH, HEIGHT), engine="rtl"):
        self.built, self.engine = built, engine
        lost, self.good = stimulus(built, [size] * 2, LIFTING)
        self.frame = to_beats(lost, built.interface.input)
        self.values = built.setting_values(LIFTING, Shape.of(self.good))

    def run(self, *steps, stalls=None):
        """The faults that were reported, and how many frames came out before the good one."""
        built, whole = self.built, to_beats(self.good, self.built.interface.input)
        bench = make_bench(self.engine, built, stalls=stalls)
        script = [Configure(self.values), *steps, Configure(self.values), whole, Settle(), whole]
        found = Beats.join(list(bench.simulate(script)))
        if any(isinstance(step, Reset) for step in steps):
            found = found[-2 * len(whole) :]
        frames = list(
            to_pictures([found], [Shape.of(self.good)] * (len(found) // len(whole)), built.interface.output)
        )
        Scoreboard(built.model([self.good] * 2, LIFTING)).check_all(frames[-2:])
        damaged, afterwards = bench.tally.statuses
        assert not afterwards.faults
        return set(damaged.faults), len(frames) - 2


def without(beats, start, stop):
    return Beats.join([beats[:start], beats[stop:]])


def toggled(beats, index, flag):
    flags = beats.flags.copy()
    flags[index] ^= flag
    return Beats(beats.samples, flags)


DAMAGE = {
    "start in mid-frame": (lambda frame: frame[WIDTH + 3 :], {"sof_late"}, 0),
    "early start in mid-line": (lambda frame: frame[: WIDTH + 3], {"sof_early"}, 1),
    "early start between lines": (lambda frame: frame[: 2 * WIDTH], {"sof_early"}, 1),
    "short line": (lambda frame: without(frame, WIDTH + 2, WIDTH + 5), {"eol_early"}, 1),
    "short last line": (lambda frame: without(frame, -4, -1), {"eol_early"}, 1),
    "long line": (lambda frame: Beats.join([frame[: WIDTH + 5], frame[WIDTH + 2 :]]), {"eol_late"}, 1),
    "long last line": (lambda frame: Beats.join([frame[:-1], frame[-3:]]), {"eol_late"}, 1),
    "missing end of line": (lambda frame: toggled(frame, WIDTH - 1, EOL), {"eol_late", "sof_early"}, 1),
    "missing last end of line": (lambda frame: toggled(frame, -1, EOL), {"eol_late"}, 1),
    "extra lines": (lambda frame: Beats.join([frame, frame[WIDTH:]]), {"sof_late"}, 1),
    "missing start": (lambda frame: toggled(frame, 0, SOF), {"sof_late"}, 0),
    "none": (lambda frame: frame, set(), 1),
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("core", PAIR)
def test_each_kind_of_damage_sets_its_own_bit(core, damage):
    trial = Trial(design(core))
    spoil, faults, frames = DAMAGE[damage]
    for stalls in STALLS.values():
        assert trial.run(spoil(trial.frame), stalls=stalls) == (faults, frames)


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_core_with_its_size_built_in_recovers_too(damage):
    trial = Trial(
        design("deinterlacer", size=(WIDTH, HEIGHT), mode="adaptive", threshold=16, keep="top"),
        engine="amaranth",
    )
    spoil, faults, frames = DAMAGE[damage]
    assert trial.run(spoil(trial.frame), stalls=STALLS["both"]) == (faults, frames)


@pytest.mark.parametrize("size", [{"width": 0}, {"height": 0}, {"width": 33}, {"width": 0xFFFF}], ids=str)
@pytest.mark.parametrize("core", PAIR)
def test_a_frame_of_an_impossible_size_is_dropped(core, size):
    trial = Trial(design(core))
    for stalls in STALLS.values():
        assert trial.run(Configure(trial.values | size), trial.frame, stalls=stalls) == ({"bad_size"}, 0)


@pytest.mark.parametrize("core", PAIR)
def test_reset_at_any_beat_leaves_nothing_behind(core):
    trial = Trial(design(core))
    for cut in range(1, len(trial.frame) + 1):
        stalls = Stalls(source=0.2, sink=0.6, seed=cut)
        assert trial.run(trial.frame[:cut], Reset(), stalls=stalls) == (set(), 0)


@pytest.mark.parametrize("size", [(8, 5), (1, 1), (1, 3), (2, 2), (3, 1)], ids=str)
@pytest.mark.parametrize("core", PAIR)
def test_seeded_random_damage_is_survived(core, size):
    trial, random = Trial(design(core), size), np.random.default_rng(7)
    clean = Beats.join([trial.frame] * 4)
    for seed in range(60):
        kept = np.repeat(np.arange(len(clean)), random.choice(3, len(clean), p=[0.06, 0.88, 0.06]))
        flips = random.choice([0, SOF, EOL], len(kept), p=[0.88, 0.04, 0.08]).astype(np.uint8)
        damaged = Beats(clean.samples[kept], clean.flags[kept] ^ flips)
        stalls = Stalls(source=random.choice([0, 0.5]), sink=random.choice([0, 0.5]), seed=seed)
        faults, frames = trial.run(damaged, stalls=stalls)
        assert frames == np.count_nonzero(damaged.flags & SOF)
        assert bool(faults) != np.array_equal(damaged.flags, np.tile(trial.frame.flags, frames))
