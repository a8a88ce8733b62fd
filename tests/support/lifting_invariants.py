# amaranth: UnusedElaboratable=no
"""What is true inside a lifting core on every clock of a well-formed run, which makes an induction of it.

These are asserted like any rule, never assumed, so a wrong one fails the proof and cannot weaken it.

Each part is given the number of the next beat to enter it, and returns that of the next to leave. A stage
that holds a beat holds the one with that second number.
"""

from unittest import mock

from amaranth import Array, Cat, Mux, Signal

from fieldlift_hdl import InverseLiftingStep, Pipeline
from fieldlift_hdl.lifting import steps
from support.inside import Inside
from support.stream_rules import claimer

_WRITE_STAGE, _STEP_STAGE = 2, 4
"""Counted from the scheduler: where the line buffers are written, and where the step begins."""


class _Unclocked(Pipeline):
    def _register(self, name, value, stage):
        wire = Signal(value.shape(), name=f"{name}_{stage}")
        self._m.d.comb += wire.eq(value)
        return wire


def unclocked(m, step, **inputs):
    """Adds a step with a wire in place of each register, and returns those by name."""
    with mock.patch.object(steps, "Pipeline", _Unclocked):
        inside = Inside(step)
    m.submodules += inside.fragment
    m.d.comb += [getattr(step, name).eq(value) for name, value in inputs.items()]
    return inside["stages"].signals


def core_invariants(m, core, inside, beats, number, column, *, inverse):
    """`column` has the followed samples, and `number` is that of the next beat at the core's input."""
    claims = _Claims(m, core, inside, beats, column, inverse)
    number = claims.skid_buffer(inside["tracker"]["buffer"], number, claims.entering, lockstep=True)
    writes, reads = claims.scheduler(claims.tracker(number))
    return claims.skid_buffer(inside["output"], claims.datapath(writes, reads), claims.leaving)


class _Claims:
    def __init__(self, m, core, inside, beats, column, inverse):
        self.m, self.core, self.inside, self.beats, self.column = m, core, inside, beats, column
        self.inverse, self.claim = inverse, claimer(m)
        # Two lines have been stored since reset, so a number that wraps is that of a real beat.
        self.warm = Signal()
        self.entering, self.leaving = (
            (column.wide, column.source) if inverse else (column.source, column.wide)
        )
        self.settings = {item.name: core.setting(item.name) for item in core.interface.run_time_settings}

    def behind(self, number, valid):
        result = Signal.like(number, name="number")
        self.m.d.comb += result.eq(number - valid)
        return result

    def holds(self, register, samples, number):
        """If beat `number` is followed, `register` has its line's member of `samples`."""
        return ~self.beats.is_followed(number) | (register == Array(samples)[self.beats.line(number)])

    def is_lifted(self, number):
        return self.beats.line(number)[0] != self.core.setting("keep_bottom")

    def skid_buffer(self, buffer, number, samples, *, lockstep=False):
        beats, claim = self.beats, self.claim
        claim(~buffer.i__ready & (lockstep | buffer.o__valid), when=buffer.spare_valid)
        for place, valid in (("spare", buffer.spare_valid), ("held", buffer.o__valid)):
            number = self.behind(number, valid)
            flags = {"sof": beats.starts_frame(number), "eol": beats.ends_line(number)}
            claim(self.holds(buffer.signals[f"{place}_pixels"], samples, number), when=valid)
            for name, value in (
                flags | ({"starts": flags["sof"], **self.settings} if lockstep else {})
            ).items():
                claim(buffer.signals[f"{place}_{name}"] == value, when=valid)
        if lockstep:
            claim(~buffer.held_sof & ~buffer.held_eol & ~buffer.held_starts, when=~buffer.o__valid)
        return number

    def tracker(self, number):
        tracker, beats, claim = self.inside["tracker"], self.beats, self.claim
        column, valid = beats.column(number), tracker.o__valid
        claim(~tracker.line_short & ~tracker.line_long)
        claim((tracker.line_done == (column == 0)) & (tracker.frame_done == beats.starts_frame(number)))
        claim(tracker.new_line == tracker.frame_done | (valid & tracker.line_done))
        claim(tracker.beats_left == beats.width - 1 - column, when=~tracker.line_done)
        claim(tracker.one_left == beats.ends_line(number), when=~tracker.line_done)

        number = self.behind(number, valid)
        line, in_frame = beats.line(number), valid | ~tracker.frame_done
        claim((tracker.out_line == line) & (tracker.lines_left == beats.height - 3 - line), when=in_frame)
        claim((tracker.out_first_line == (line == 0)) & (tracker.out_last_line == line.all()), when=in_frame)
        claim(tracker.out_settings.as_unsigned() == Cat(self.settings.values()), when=in_frame)
        claim(self.holds(tracker.out_pixels, self.entering, number), when=valid)
        return number

    def scheduler(self, number):
        """Returns the numbers of the writes at each stage, and that of the read at the first."""
        scheduler, stages, beats, claim = (
            self.inside["scheduler"],
            self.inside["stages"],
            self.beats,
            self.claim,
        )
        writes = [self.behind(number, scheduler.writing)]
        for stage in range(1, _WRITE_STAGE + 1):
            writes.append(self.behind(writes[-1], stages.signals[f"writing_{stage}"]))

        # A line is read while the next is written. The last is flushed, no later than the next is written.
        width, column, first_line = beats.width, beats.column(number), beats.line(number) == 0
        flushed = Mux(scheduler.flush_goes_on, width - 2 - scheduler.flush_left, width - 1)
        lag = Mux(scheduler.flushing, column + width - flushed, Mux(first_line, column, width))
        unread = self.behind(number, lag)
        claim(scheduler.flushing & (scheduler.flush_left <= width - 2), when=scheduler.flush_goes_on)
        claim(scheduler.reading & first_line & (column <= flushed), when=scheduler.flushing)
        claim(scheduler.flush_lifted == self.is_lifted(unread), when=scheduler.flushing)
        claim(self.is_written(unread, writes[1]), when=scheduler.flushing)
        claim(self.is_written(unread + 1, writes[0]), when=scheduler.flush_goes_on)

        reads = self.behind(unread, scheduler.reading)
        claim((scheduler.column == beats.column(reads)) & (scheduler.sof == beats.starts_frame(reads)))
        claim(scheduler.first_line == (beats.line(reads) == 0))
        claim(self.is_written(reads, writes[0]) & self.is_written(reads, writes[2]), when=scheduler.reading)
        settings = scheduler.read_settings == Cat(self.settings.values())
        claim(settings, when=scheduler.reading | scheduler.flushing)
        return writes, reads

    def is_written(self, number, writes, lines=1):
        """Beat `number` is one of the last `lines` lines' worth before beat `writes`."""
        return self.beats.less(writes, number + 1) < lines * self.beats.width

    def datapath(self, writes, reads):
        scheduler, stages = self.inside["scheduler"].signals, self.inside["stages"].signals
        step, latency = self.inside["step_0_0"], self.step().latency
        numbers, valids = [], []
        for stage in range(_STEP_STAGE + latency + 1):
            registers = _of_stage(stages, stage) if stage else scheduler
            if stage:
                reads = self.behind(reads, registers["reading"])
            numbers.append(reads)
            valids.append(registers["reading"])
            self.read_side(registers, reads)
            if stage <= _WRITE_STAGE:
                self.write_side(registers, writes[stage], reads)
        self.m.d.sync += self.warm.eq(self.warm | (writes[-1] == 2 * self.beats.width))
        self.claim((numbers[0] <= writes[-1]) & (writes[-1] <= 2 * self.beats.width), when=~self.warm)
        for name, kept in (("kept_line", 1), ("lifted_line", 0)):
            self.line_buffer(self.inside[name], kept, writes[-1], numbers, valids)
        self.step_stages(step["stages"].signals, numbers[_STEP_STAGE:], valids[_STEP_STAGE:])
        return reads

    def read_side(self, registers, number):
        beats, column, line = self.beats, self.column, self.beats.line(number)
        flags = {
            "read_sof": beats.starts_frame(number),
            "read_eol": beats.ends_line(number),
            "read_first_line": line == 0,
            "read_last_line": line.all(),
            "read_lifted": self.is_lifted(number),
            "mode": Array(column.mode)[line],
            **{f"cfg_{name}": value for name, value in self.settings.items()},
        }
        for name in flags.keys() & registers.keys():
            self.claim(registers[name] == flags[name], when=registers["reading"])
        samples = {"above": column.above, "below": column.below, "predictions": column.prediction}
        for name in samples.keys() & registers.keys():
            lifting = registers["reading"] & self.is_lifted(number)
            self.claim(self.holds(registers[name], samples[name], number), when=lifting)
        if "samples" in registers:
            # The built-in adaptive step gets its samples inverted, beside their predictions.
            inverted = "predictions" in registers and not self.inverse
            samples = ~registers["samples"] if inverted else registers["samples"]
            self.claim(self.holds(samples, self.entering, number), when=registers["reading"])

    def write_side(self, registers, number, reads):
        beats, claim, writing, lifted = self.beats, self.claim, registers["writing"], self.is_lifted(number)
        claim(registers["write_eol"] == beats.ends_line(number), when=writing)
        claim(self.holds(registers["write_pixels"], self.entering, number), when=writing)
        if "kept" in registers:
            claim(self.holds(registers["kept"], self.column.source, number), when=writing & ~lifted)
        if "write_kept" in registers:
            claim(registers["write_kept"] != lifted, when=writing)
        else:
            stores = Cat(registers["store_kept"], registers["store_lifted"])
            claim(stores == Cat(~lifted, lifted), when=writing)
            # Reset does not clear these two, so a stray word may be stored before the first real one.
            claim(~self.warm & (number == 0), when=stores.any() & ~writing)
            claim(self.inside.column == beats.column(number))
        beside_a_write = registers["reading"] & ~beats.line(reads).all()
        claim(writing & (beats.less(number, reads) == beats.width), when=beside_a_write)

    def line_buffer(self, buffer, kept, writes, reads, valids):
        """A word lasts until the line two below is written. A lifted line reads the kept one above it."""
        beats, samples = self.beats, self.column.source if kept else self.entering
        word = buffer["words"].word(beats.followed_column)
        for line, sample in enumerate(samples):
            number = beats.followed(line)
            replaced = self.inside["stages"].writing_2 & (beats.less(writes, number) == 2 * beats.width)
            stored = self.is_written(number, writes, lines=2) & ~replaced & (self.is_lifted(number) != kept)
            self.claim(word == sample, when=stored & (self.warm | (number < writes)))
        for stage, register in ((1, buffer["words"].read_data), (2, buffer["stages"].word_1)):
            number, lifted = reads[stage], self.is_lifted(reads[stage])
            self.claim(self.holds(register, samples, number), when=valids[stage] & (lifted != kept))
            if kept:
                has_above = valids[stage] & lifted & (beats.line(number) != 0)
                self.claim(self.holds(register, self.column.above, number), when=has_above)

    def step(self):
        parameters = self.core.parameters
        if self.inverse:
            return InverseLiftingStep(parameters.bits, parameters.modes, parameters.threshold)
        return steps.AdaptiveStep(parameters.bits, parameters.threshold)

    def step_stages(self, registers, numbers, valids):
        """Each register of a followed beat is what a step with no registers gives for that beat."""
        m, column, advance = self.m, self.column, self.inside["output"].i__ready
        # A kept line's prediction is arbitrary, and passes through the step all the same.
        prediction = self.inside["stages"].predictions_4
        for stage in range(1, len(numbers)):
            earlier, prediction = prediction, Signal.like(prediction, name="prediction")
            with m.If(advance):
                m.d.sync += prediction.eq(earlier)
            number, line = numbers[stage], self.beats.line(numbers[stage])
            followed = valids[stage] & self.beats.is_followed(number)
            self.claim(prediction == Array(column.prediction)[line], when=followed & self.is_lifted(number))
            wires = unclocked(
                m,
                self.step(),
                sample=Array(self.entering)[line],
                prediction=prediction,
                mode=Array(column.mode)[line],
                threshold=self.core.setting("threshold"),
            )
            for name, register in _of_stage(registers, stage).items():
                self.claim(register == wires[f"{name}_{stage}"], when=followed)


def _of_stage(registers, stage):
    suffix = f"_{stage}"
    return {name.removesuffix(suffix): value for name, value in registers.items() if name.endswith(suffix)}
