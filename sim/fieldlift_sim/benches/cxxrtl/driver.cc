// The clock loop of the compiled bench. bench.h, generated for each design, holds the Verilog as C++ and
// names its ports. Every output of `Top` is registered by a wrapper, so after a clock it shows what the core
// drove just before that edge.
#include <cstdint>
#include <cstring>

#include "bench.h"
#include "memory.h"
#include "waveform.h"

namespace {

enum Flag : uint8_t { SOF = 1, EOL = 2, FID = 4 };
enum Outcome { DONE, OUTPUT_FULL, HUNG, UNSTEADY, DIRTY_PADDING, MEMORY_RULE };

// Mirrored by `_Stream` in bench.py.
struct Stream {
    const uint16_t *in_samples;
    const uint8_t *in_flags;
    uint16_t *out_samples;
    uint8_t *out_flags;
    int64_t in_count, in_position, out_capacity, out_count;
    int64_t settle, patience, source_stall, sink_stall;
    int64_t beats_in, beats_out, first_in, last_in, first_out, last_out;
};

using InData = decltype(Top::IN_TDATA);
using OutData = decltype(decltype(Top::OUT_TDATA)::curr);

template <class Word> void put(Word &word, size_t offset, uint32_t sample) {
    word.data[offset / 32] |= sample << offset % 32;
    if (offset % 32 && offset / 32 + 1 < Word::chunks) word.data[offset / 32 + 1] |= sample >> (32 - offset % 32);
}

uint16_t get(const OutData &word, size_t offset) {
    uint64_t pair = word.data[offset / 32];
    if (offset / 32 + 1 < OutData::chunks) pair |= uint64_t(word.data[offset / 32 + 1]) << 32;
    return pair >> offset % 32 & ((1u << OUT_BITS) - 1);
}

struct Bench {
    Top top;
    Memory memory;
    uint64_t random_state;
    int64_t clock = 0;
    bool settles_at_once, offering = false, untaken = false;
    OutData untaken_data;
    uint8_t untaken_flags = 0;
    Waveform waveform;

    explicit Bench(uint64_t seed) : random_state(seed) {
        settles_at_once = top.eval();
        top.step();
    }

    // SplitMix64.
    uint64_t random() {
        uint64_t z = random_state += 0x9e3779b97f4a7c15;
        z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
        z = (z ^ z >> 27) * 0x94d049bb133111eb;
        return z ^ z >> 31;
    }

    bool stalls(int64_t chance) { return chance && int64_t(random() >> 32) < chance; }

    void tick() {
        memory.drive(top, [this](int64_t chance) { return stalls(chance); });
        edge();
        memory.watch(top);
    }

    void edge() {
        clock++;
#ifndef TRACE
        if (settles_at_once) {
            // Nothing happens on a falling edge, so one evaluation a clock is enough.
            top.prev_p_aclk.set(false);
            top.p_aclk.set(true);
            top.eval();
            commit_blindly(top);
            return;
        }
#endif
        for (bool level : {false, true}) {
            top.p_aclk.set(level);
            top.step();
            waveform.sample(top, 10 * clock + 5 * level);
        }
    }

    void drive(const Stream &s) {
        InData word;
        uint8_t flags;
        if (offering) {
            const uint16_t *samples = s.in_samples + s.in_position * IN_SAMPLES;
#pragma GCC unroll 24
            for (size_t n = 0; n < IN_SAMPLES; n++) put(word, IN_OFFSETS[n], samples[n]);
            flags = s.in_flags[s.in_position];
        } else {
            // An idle source carries noise, which the core must ignore.
            uint64_t noise = random();
            word.data[0] = noise & 0xff;
            flags = noise >> 8;
        }
        top.IN_TVALID.set(offering);
        top.IN_TDATA = word;
        top.IN_TUSER.set(bool(flags & SOF));
        top.IN_TLAST.set(bool(flags & EOL));
#ifdef IN_FID
        top.IN_FID.set(bool(flags & FID));
#endif
    }

    uint8_t shown_flags() const {
        uint8_t flags = top.OUT_TUSER.get<bool>() * SOF | top.OUT_TLAST.get<bool>() * EOL;
#ifdef OUT_FID
        flags |= top.OUT_FID.get<bool>() * FID;
#endif
        return flags;
    }

    // False if bits outside the samples are set.
    bool collect(Stream &s) const {
        uint16_t *samples = s.out_samples + s.out_count * OUT_SAMPLES;
        OutData rebuilt;
#pragma GCC unroll 24
        for (size_t n = 0; n < OUT_SAMPLES; n++)
            put(rebuilt, OUT_OFFSETS[n], samples[n] = get(top.OUT_TDATA.curr, OUT_OFFSETS[n]));
        s.out_flags[s.out_count++] = shown_flags();
        s.last_out = clock;
        if (!s.beats_out++) s.first_out = clock;
        return rebuilt == top.OUT_TDATA.curr;
    }

    Outcome stream(Stream &s) {
        for (int64_t quiet = 0; s.settle || s.in_position < s.in_count;) {
            if (quiet >= s.patience) return s.settle ? DONE : HUNG;
            if (s.out_count == s.out_capacity) return OUTPUT_FULL;
            offering = offering || (!s.settle && !stalls(s.source_stall));
            bool ready = !stalls(s.sink_stall);
            drive(s);
            top.OUT_TREADY.set(ready);
            tick();
            if (memory.failed()) return MEMORY_RULE;

            bool valid = top.OUT_TVALID.get<bool>();
            if (untaken && !(valid && top.OUT_TDATA.curr == untaken_data && shown_flags() == untaken_flags))
                return UNSTEADY;
            untaken = valid && !ready;
            if (untaken) {
                untaken_data = top.OUT_TDATA.curr;
                untaken_flags = shown_flags();
            } else if (valid && !collect(s)) {
                return DIRTY_PADDING;
            }
            bool taken = offering && top.IN_TREADY.get<bool>();
            quiet = taken || valid || memory.busy() ? 0 : quiet + (offering || s.settle);
            if (taken) {
                offering = false;
                s.in_position++;
                s.last_in = clock;
                if (!s.beats_in++) s.first_in = clock;
            }
        }
        return DONE;
    }
};

}  // namespace

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT Bench *bench_create(uint64_t seed, const char *vcd, MemoryState *memory) {
    Bench *bench = new Bench(seed);
    bench->memory.attach(memory);
    bench->waveform.open(vcd, bench->top, "ns");
    return bench;
}

// Returns whether the waveform, if any, was written whole.
EXPORT int bench_destroy(Bench *bench) {
    bool written = bench->waveform.close();
    delete bench;
    return written;
}

// One clock with both streams at rest. The arrays follow CONTROL_INPUTS and CONTROL_OUTPUTS.
EXPORT void bench_tick(Bench *bench, const uint64_t *inputs, uint64_t *outputs) {
    Top &top = bench->top;
#define POKE(port) top.port.set<uint64_t>(*inputs++);
    CONTROL_INPUTS(POKE)
    top.IN_TVALID.set(false);
    top.OUT_TREADY.set(false);
    bench->tick();
    if (!top.p_aresetn.get<bool>()) bench->untaken = false;
#define PEEK(port) *outputs++ = top.port.get<uint64_t>();
    CONTROL_OUTPUTS(PEEK)
}

EXPORT int bench_stream(Bench *bench, Stream *stream) { return bench->stream(*stream); }
