"""What is true inside the field store on every clock, which makes an induction of its rules.

These are asserted like any rule, never assumed, so a wrong one fails the proof and cannot weaken it.
"""

from types import SimpleNamespace

from amaranth import Array, Cat, Const, Mux
from amaranth.utils import exact_log2

from fieldlift_hdl.core.memory_bus import BURST
from support.stream_rules import claimer

_PLACE = slice(0, exact_log2(BURST))
"""Of a count of words: the place in a burst."""


def store_invariants(m, harness, inside):
    """For a `StoreInUse`, whose store is `inside`."""
    claims = _Claims(m, harness, inside)
    claims.control()
    claims.data_channel([claims.writer(n, user) for n, user in enumerate(harness.writers)])
    for n, user in enumerate(harness.readers):
        claims.reader(n, user)
    claims.order()


def _ends_burst(words):
    return words[_PLACE].all()


class _Claims:
    def __init__(self, m, harness, inside):
        self.m, self.harness, self.inside, self.claim = m, harness, inside, claimer(m)
        self.plan, self.traffic, self.arbiter = harness.plan, harness.traffic, inside["arbiter"]

    def granted(self, kind):
        """The request that waits between the arbiter and the AXI4 master."""
        payload = self.arbiter.signals[f"memory__{kind}__request__payload"]
        bits = self.plan.port_bus.address_bits
        valid = self.arbiter.signals[f"memory__{kind}__request__valid"]
        return SimpleNamespace(valid=valid, address=payload[:bits], id=payload[bits:])

    def on_their_way(self, kind, n):
        """The bursts of one user that are granted, but that the memory has not taken."""
        offered = self.harness.bus.aw if kind == "write" else self.harness.bus.ar
        return sum(request.valid & (request.id == n) for request in (self.granted(kind), offered))

    def first_burst(self, user):
        return Array(slot * self.plan.slot_bursts for slot in range(self.plan.slots))[user.slot]

    def is_extent(self, extent):
        return (extent.bursts + 2 >= 1) & (extent.bursts + 2 <= self.plan.slot_bursts)

    def control(self):
        harness, master, claim = self.harness, self.inside["master"], self.claim
        users = harness.writers + harness.readers
        quiet = Cat(user.port.quiet for user in users).all()
        claim(quiet & ~master.running, when=master.stopped | master.idle)
        claim(
            master["stages"].burst_1 + master["stages"].round_up_1 == harness.first_burst, when=master.stopped
        )
        claim(master.base == harness.first_burst, when=master.running | ~quiet)
        for turn, count in zip(
            self.arbiter.each("turn"), (self.plan.readers, self.plan.writers), strict=True
        ):
            claim(turn < count)
        for user in users:
            claim((user.port.slot == user.slot) & (user.slot < self.plan.slots), when=user.port.busy)
        for slot in range(self.plan.slots):
            claim(self.is_extent(self.plan.extent(self.inside.signals[f"extent{slot}"])))

    def fifo(self, fifo):
        """Every sixteenth word is a last one. Gives the words in the RAM, in all, and that have left."""
        claim, depth, ram = self.claim, self.plan.fifo_depth, fifo["words"]
        stored = fifo.level_less_one + 1
        claim((stored >= 0) & (stored <= depth) & (fifo.tail == (fifo.head + stored)[: len(fifo.tail)]))
        for address in range(depth):
            is_stored = (address - fifo.head)[: len(fifo.head)] < stored
            claim(
                ram.word(Const(address, len(fifo.head)))[-1] == _ends_burst(Const(address, 16)),
                when=is_stored,
            )
        left = (fifo.head - fifo.fetched - fifo.o__valid)[_PLACE]
        claim(ram.read_data[-1] == _ends_burst(fifo.head - 1), when=fifo.fetched)
        claim(fifo.shown[-1] == _ends_burst(left), when=fifo.o__valid)
        return stored, stored + fifo.fetched + fifo.o__valid, left

    def writer(self, n, user):
        """Returns the place in its burst of the next word to leave the writer."""
        writer, port, claim = self.inside[f"writer{n}"], user.port, self.claim
        valid, last = writer["stages"].valid_1, writer["stages"].last_1
        claim(writer.waiting + writer.taking + last + writer.ending + port.done == port.busy)
        claim(valid, when=last)
        claim(writer.taking, when=port.i.ready | (valid & ~last))

        whole, unanswered = writer.whole + 1, writer.unanswered + 1
        under_way = self.on_their_way("write", n) + self.traffic.writes[n]
        claim((whole >= 0) & (unanswered == under_way + port.bus.answer.valid))
        at_rest = ~port.busy | writer.waiting | port.done
        claim((whole == 0) & (unanswered == 0) & ~writer.pushing, when=at_rest)

        word_beats = self.plan.word_beats
        place = writer.place if word_beats > 1 else 0
        if word_beats > 1:
            claim((place < word_beats) & (writer.word_ends == (place == word_beats - 1)))
        claim(writer.last_word == _ends_burst(writer.words))
        claim((place == 0) & (writer.burst_ends == (writer.words == 0)), when=writer.pushing)
        in_burst, burst_beats = writer.words * word_beats + place, word_beats * BURST
        claim(writer.ending & (in_burst != 0), when=writer.padding)
        claim(in_burst == 0, when=at_rest | (writer.ending & ~writer.padding))

        requested, working = port.extent.bursts + 2, port.busy & ~writer.waiting
        packed = (requested + whole + (writer.pushing & writer.burst_ends)) * burst_beats + in_burst
        most, address = self.plan.slot_bursts * burst_beats, self.first_burst(user) + requested
        claim((user.beats == 0) & (user.answers == 0), when=writer.waiting)
        claim((requested == user.answers + under_way) & (packed <= most), when=working)
        claim(writer.address == address[: len(writer.address)], when=working)
        claim(
            (packed + valid == user.beats) & (user.beats + writer.taking <= most), when=writer.taking | last
        )
        claim((packed >= user.beats) & (packed > 0), when=writer.ending | port.done)
        return self.write_fifo(n, writer, whole, valid)

    def write_fifo(self, n, writer, whole, valid):
        fifo, claim = writer["fifo"], self.claim
        stored, words, left = self.fifo(fifo)
        # Each register between the FIFO's level and its input may bring one more word.
        for clocks, flag in enumerate((writer.pushing, valid, writer.i__ready, fifo.has_room), start=1):
            claim(stored + clocks <= self.plan.fifo_depth, when=flag)
        sending = self.arbiter.sending & (self.arbiter.sender == n)
        claim(fifo.tail[_PLACE] == (writer.words - writer.pushing)[_PLACE])
        claim(words + left == (whole + sending) * BURST + fifo.tail[_PLACE])
        claim(left == 0, when=~sending)
        # A granted burst leaves without a gap.
        claim(fifo.fetched, when=(stored >= 2) | (sending & ~_ends_burst(left)))
        claim(fifo.o__valid, when=(stored + fifo.fetched >= 3) | sending)
        return left

    def data_channel(self, places):
        arbiter, buffer, claim = self.arbiter, self.arbiter["words"], self.claim
        claim(arbiter.sender < self.plan.writers, when=arbiter.sending)
        claim(buffer.o__valid & ~buffer.i__ready, when=buffer.spare_valid)
        claim(buffer.i__ready | buffer.spare_valid, when=self.inside["master"].running | arbiter.sending)
        place, bursts = Mux(arbiter.sending, Array(places)[arbiter.sender], 0), arbiter.sending
        for valid, last in ((buffer.spare_valid, buffer.spare_last), (buffer.o__valid, buffer.held_last)):
            place, bursts = (place - valid)[_PLACE], bursts + (valid & last)
            claim(last == _ends_burst(place), when=valid)
        claim(self.traffic.written_words == place)
        claim(self.traffic.ahead == bursts - self.granted("write").valid - self.harness.bus.aw.valid)
        claim(self.granted("write").valid, when=arbiter.sending & ~buffer.o__valid)

    def reader(self, n, user):
        reader, port, claim = self.inside[f"reader{n}"], user.port, self.claim
        fifo, answer, place = reader["fifo"], port.bus.answer, self.traffic.read_words[n]
        _, words, left = self.fifo(fifo)
        unanswered = reader.unanswered_less_one + 1
        under_way = self.on_their_way("read", n) + self.traffic.reads[n]
        claim(unanswered == under_way + (answer.valid & answer.payload.last))
        claim((place < BURST) & (fifo.tail[_PLACE] == (place - answer.valid)[_PLACE]))
        claim(self.traffic.reads[n] != 0, when=place != 0)
        claim(answer.payload.last == _ends_burst(fifo.tail), when=answer.valid)
        arrived = reader.reserved - reader.freed - unanswered
        claim((arrived >= 0) & (words + left == arrived * BURST + fifo.tail[_PLACE]))
        claim(reader.reserved <= self.plan.fifo_depth // BURST)

        claim(port.busy, when=reader.waiting | reader.giving | reader.requesting | (reader.reserved != 0))
        claim(~reader.requesting & ~reader.giving & (reader.reserved == 0), when=reader.waiting)
        asked, to_ask = reader.address - self.first_burst(user), reader.bursts_left + 2
        claim(
            (asked >= 0) & (to_ask >= 1) & (asked + to_ask <= self.plan.slot_bursts), when=reader.requesting
        )
        if self.harness.trails(user):
            claim(self.inside.asked == asked, when=reader.requesting)
            claim(self.inside.asked == 0, when=reader.waiting)

    def order(self):
        harness, inside, claim = self.harness, self.inside, self.claim
        for kind, side in (("write", harness.writers), ("read", harness.readers)):
            request = self.granted(kind)
            with self.m.If(request.valid):
                harness.order_rules(self.m, side, request.id, request.address)
        users = harness.writers + harness.readers
        for n, user in enumerate(users):
            for rival, waits in user.waits_for.items():
                claim(inside.signals[f"port{users.index(rival)}_before_{n}"], when=waits)
                claim(user.slot == rival.slot, when=waits)
                if user in harness.writers:
                    claim(inside[f"writer{n}"].waiting, when=waits)
                elif harness.trails(user):
                    claim(
                        inside.answered + rival.port.bus.answer.valid == rival.answers, when=rival.port.busy
                    )
                    claim(inside.asked < inside.answered, when=waits & inside.allowed)
                else:
                    claim(~inside[f"reader{n - len(harness.writers)}"].requesting, when=waits)
