// The clock loop for a core with pins. Each end is rows of words, with whole words for each of its ports: a row
// is a clock of the pins, or a beat of the stream. Time is counted in periods of aclk.
#include <array>
#include <cstdint>
#include <cstring>

#include "bench.h"
#include "memory.h"
#include "waveform.h"

namespace {

enum Outcome { DONE, INPUT_USED, OUTPUT_FULL, UNSTEADY, MEMORY_RULE };

// Mirrored by `_Run` in pin_bench.py.
struct Run {
    const uint64_t *in_rows;
    uint64_t *out_rows;
    int64_t in_count, in_position, out_capacity, out_count;
    int64_t clock, source_stall, sink_stall;
    double in_period, out_period, in_edge, out_edge;
};

using Row = std::array<uint64_t, OUT_WIDTH>;

template <size_t Bits> void write_port(cxxrtl::value<Bits> &port, const uint64_t *&word) {
    for (size_t n = 0; n < port.chunks; n++) port.data[n] = word[n / 2] >> n % 2 * 32;
    word += (port.chunks + 1) / 2;
}

template <size_t Bits> void read_port(const cxxrtl::value<Bits> &port, uint64_t *&word) {
    for (size_t n = 0; n < port.chunks; n++) word[n / 2] |= uint64_t(port.data[n]) << n % 2 * 32;
    word += (port.chunks + 1) / 2;
}

template <size_t Bits> void read_port(const cxxrtl::wire<Bits> &port, uint64_t *&word) { read_port(port.curr, word); }

struct Bench {
    Top top;
    Memory memory;
    uint64_t random_state;
    bool settles_at_once, offering = false, untaken = false;
    Row untaken_row;
    Waveform waveform;

    explicit Bench(uint64_t seed) : random_state(seed) {
        settles_at_once = top.eval();
        top.step();
    }

    bool stalls(int64_t chance) {
        random_state = random_state * 6364136223846793005 + 1442695040888963407;
        return int64_t(random_state >> 32) < chance;
    }

    void edge(cxxrtl::value<1> &clock, cxxrtl::value<1> &before, double time) {
#ifndef TRACE
        if (settles_at_once) {
            before.set(false);
            clock.set(true);
            top.eval();
            commit_blindly(top);
            return;
        }
#endif
        for (bool level : {false, true}) {
            clock.set(level);
            top.step();
            waveform.sample(top, 10000 * time + level);
        }
    }

    void drive(const Run &r) {
        const uint64_t *word = r.in_rows + r.in_position * IN_WIDTH;
#define DRIVE(port) write_port(top.port, word);
        IN_COLUMNS(DRIVE)
    }

    Row shown() const {
        Row row{};
        uint64_t *word = row.data();
#define SHOWN(port) read_port(top.port, word);
        OUT_COLUMNS(SHOWN)
        return row;
    }

    void collect(Run &r) const { memcpy(r.out_rows + r.out_count++ * OUT_WIDTH, shown().data(), sizeof(Row)); }

    // One edge of aclk. False if the core changed a beat that the sink had not taken.
    bool tick(Run &r) {
#ifndef IN_CLOCK
        offering = r.in_position < r.in_count && (offering || !stalls(r.source_stall));
        if (offering) drive(r);
        top.IN_TVALID.set(offering);
#endif
#ifndef OUT_CLOCK
        bool ready = !stalls(r.sink_stall);
        top.OUT_TREADY.set(ready);
#endif
        memory.drive(top, [this](int64_t chance) { return stalls(chance); });
        edge(top.p_aclk, top.prev_p_aclk, ++r.clock);
        memory.watch(top);
#ifndef IN_CLOCK
        if (offering && top.IN_TREADY.get<bool>()) offering = false, r.in_position++;
#endif
#ifndef OUT_CLOCK
        bool valid = top.OUT_TVALID.get<bool>(), running = top.p_aresetn.get<bool>();
        if (untaken && running && !(valid && shown() == untaken_row)) return false;
        if ((untaken = valid && !ready && running)) untaken_row = shown();
        if (valid && ready) collect(r);
#endif
        return true;
    }

    // The clock of the input's pins stands still while there is no row for it.
    Outcome run(Run &r, int64_t until, bool until_used) {
        while (r.clock < until) {
            if (r.out_count == r.out_capacity) return OUTPUT_FULL;
            if (until_used && r.in_position == r.in_count) return INPUT_USED;
            if (r.in_edge < r.clock + 1 && r.in_edge < r.out_edge) {
#ifdef IN_CLOCK
                if (r.in_position < r.in_count) {
                    drive(r);
                    edge(top.IN_CLOCK, top.IN_CLOCK_BEFORE, r.in_edge);
                    r.in_position++;
                }
#endif
                r.in_edge += r.in_period;
            } else if (r.out_edge < r.clock + 1) {
#ifdef OUT_CLOCK
                edge(top.OUT_CLOCK, top.OUT_CLOCK_BEFORE, r.out_edge);
                collect(r);
#endif
                r.out_edge += r.out_period;
            } else if (!tick(r)) {
                return UNSTEADY;
            } else if (memory.failed()) {
                return MEMORY_RULE;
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
    bench->waveform.open(vcd, bench->top, "ps");
    return bench;
}

// Returns whether the waveform, if any, was written whole.
EXPORT int bench_destroy(Bench *bench) {
    bool written = bench->waveform.close();
    delete bench;
    return written;
}

// The arrays follow CONTROL_INPUTS and CONTROL_OUTPUTS.
EXPORT int bench_run(Bench *bench, Run *run, int64_t until, int until_used, const uint64_t *inputs, uint64_t *outputs) {
    Top &top = bench->top;
#define POKE(port) top.port.set<uint64_t>(*inputs++);
    CONTROL_INPUTS(POKE)
    Outcome outcome = bench->run(*run, until, until_used);
#define PEEK(port) *outputs++ = top.port.get<uint64_t>();
    CONTROL_OUTPUTS(PEEK)
    return outcome;
}
