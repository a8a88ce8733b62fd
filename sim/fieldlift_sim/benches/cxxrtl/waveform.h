// The VCD file of a compiled bench. Without TRACE there is none.
#pragma once

#ifdef TRACE
#include <algorithm>
#include <cxxrtl/cxxrtl_vcd.h>
#include <fstream>

class Waveform {
    cxxrtl::debug_items items;
    cxxrtl::vcd_writer writer;
    std::ofstream file;
    int64_t sampled = 0;

public:
    void open(const char *path, Top &top, const char *time_unit) {
        file.open(path);
        top.debug_info(&items, nullptr, "bench ");
        writer.timescale(1, time_unit);
        writer.add_without_memories(items);
    }

    // Edges of two clocks at one time are written a unit apart, since the file's times must rise.
    void sample(Top &top, int64_t time) {
        top.step();
        sampled = std::max(sampled + 1, time);
        writer.sample(sampled);
        file << writer.buffer;
        writer.buffer.clear();
    }

    // Returns whether it was written whole.
    bool close() {
        file.close();
        return file.good();
    }
};
#else
struct Waveform {
    void open(const char *, Top &, const char *) {}
    void sample(Top &, int64_t) {}
    bool close() { return true; }
};
#endif
