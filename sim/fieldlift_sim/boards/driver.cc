// Clocks a compiled design whose inputs are one word and whose outputs are another.
#include <cstddef>
#include <cstdint>

#include "design.h"

#define EXPORT extern "C" __attribute__((visibility("default")))

struct Chip {
    cxxrtl_design::p_fieldlift____bench top;
    bool settles_at_once = top.eval();
};

EXPORT Chip *chip_create() {
    auto chip = new Chip;
    chip->top.step();
    return chip;
}

EXPORT void chip_destroy(Chip *chip) { delete chip; }

EXPORT void chip_run(Chip *chip, const uint32_t *inputs, uint32_t *outputs, size_t clocks) {
    auto &top = chip->top;
    for (size_t clock = 0; clock < clocks; clock++) {
        top.p_inputs.set(inputs[clock]);
        if (chip->settles_at_once) {
            // Nothing happens on a falling edge, so one evaluation a clock is enough.
            top.prev_p_clk.set(false);
            top.p_clk.set(true);
            top.eval();
            commit_blindly(top);
        } else {
            for (bool level : {false, true}) {
                top.p_clk.set(level);
                top.step();
            }
        }
        outputs[clock] = top.p_outputs.get<uint32_t>();
    }
}
