// Plays a detector's part to the bare rhythm unit, with idle clocks and stalls if asked.
#include <cstdint>
#include <random>

#include "bench.cc"

// A row of `inputs` is a code, a result and the two limits. A row of `outputs` is the unit's word,
// and the clocks since the word before. The unit is reset before the sample `reset_at`.
extern "C" __attribute__((visibility("default"))) void play(
    const uint64_t *inputs, uint64_t *outputs, size_t count, size_t reset_at, bool stalls) {
    cxxrtl_design::p_bench top;
    std::minstd_rand random;
    auto clock = [&] {
        top.p_clk.set(true);
        top.step();
        top.p_clk.set(false);
    };
    for (size_t at = 0; at < count; at++, inputs += 4, outputs += 2) {
        if (at == reset_at) {
            top.p_rst.set(true);
            top.step();
            clock();
            top.p_rst.set(false);
        }
        top.p_brady.set(inputs[2]);
        top.p_tachy.set(inputs[3]);
        bool offered = false, taken = false, answered = false, done = false;
        for (outputs[1] = 0; !done && outputs[1] < 100000; outputs[1]++) {
            auto now = [&] { return !stalls || random() % 8 == 0; };
            offered = !taken && (offered || now());
            answered = taken && (answered || now());
            top.p_sample____valid.set(offered);
            top.p_sample____payload.set(offered ? inputs[0] : 0);
            top.p_result____valid.set(answered);
            top.p_result____payload.set(answered ? inputs[1] : 1);
            top.p_rhythm____ready.set(now());
            top.step();
            taken |= offered && top.p_sample____ready.get<bool>();
            done = top.p_result____ready.get<bool>();
            outputs[0] = top.p_rhythm____payload.get<uint64_t>();
            clock();
        }
        if (!done) return;
    }
}
