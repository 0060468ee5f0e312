// Drives the CXXRTL model of bench.py's `Bench`. compiled.py calls it through ctypes,
// and defines OFFER, ACCEPT, PATIENCE, and PROBES as "PROBE(0) PROBE(1) ...".
#include <algorithm>
#include <cstdint>
#include <fstream>

#include "bench.cc"
#ifdef VCD
#include <cxxrtl/cxxrtl_vcd.h>
#endif

#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C" __attribute__((visibility("default")))
#endif

namespace {

struct Bench {
    cxxrtl_design::p_bench top;
    uint64_t clocks = 0;
#ifdef VCD
    cxxrtl::debug_items items;
    cxxrtl::vcd_writer vcd;
    std::ofstream file;
#endif

    // Lower the clock and apply the inputs; the outputs can then be read.
    void fall(uint32_t code, bool offer, bool accept, bool reset) {
        top.p_code.set(code);
        top.p_offer.set(offer);
        top.p_accept.set(accept);
        top.p_rst.set(reset);
        top.p_clk.set(false);
        top.step();
        record(2 * clocks);
    }

    void rise() {
        top.p_clk.set(true);
        top.step();
        record(2 * clocks++ + 1);
    }

    void record([[maybe_unused]] uint64_t half_periods) {
#ifdef VCD
        top.step();  // so that the outputs show what the edge did
        vcd.sample(500 * half_periods);
        file << vcd.buffer;
        vcd.buffer.clear();
#endif
    }
};

}  // namespace

EXPORT Bench *bench_open([[maybe_unused]] const char *vcd_path) {
    auto bench = new Bench;
#ifdef VCD
    bench->file.open(vcd_path);
    bench->top.debug_info(&bench->items, nullptr, "bench ");
    bench->vcd.timescale(1, "ns");
    bench->vcd.add_without_memories(bench->items);
#endif
    return bench;
}

// Returns whether the waveform, if any, was written whole.
EXPORT bool bench_close(Bench *bench) {
    bool written = true;
#ifdef VCD
    bench->file.close();
    written = !bench->file.fail();
#endif
    delete bench;
    return written;
}

EXPORT uint64_t bench_clocks(Bench *bench) { return bench->clocks; }

EXPORT void bench_tick(Bench *bench, uint32_t code, bool offer, bool accept, bool reset,
                       uint64_t *outputs) {
    bench->fall(code, offer, accept, reset);
    outputs[0] = bench->top.p_ready.get<bool>();
    outputs[1] = bench->top.p_valid.get<bool>();
    outputs[2] = bench->top.p_result.get<uint64_t>();
    bench->rise();
}

// See `Backend.run`. The traffic pattern's length is a power of two.
EXPORT size_t bench_run(Bench *bench, const uint32_t *codes, size_t count, const uint8_t *traffic,
                        size_t period, uint64_t *results, size_t wanted, uint32_t *traces,
                        size_t probes) {
    auto &top = bench->top;
    size_t sent = 0, received = 0, waited = 0, traced[32] = {};
    bool offer = false;
    while (received < wanted && waited < PATIENCE) {
        uint8_t allowed = traffic[bench->clocks & (period - 1)];
        offer = sent < count && (offer || (allowed & OFFER));
        bool accept = allowed & ACCEPT;
        uint32_t code = codes[std::min(sent, count - 1)];
        bench->fall(offer ? code : ~code, offer, accept, false);
        waited++;
        if (offer && top.p_ready.get<bool>()) {
            sent++;
            offer = false;
        }
        if (accept && top.p_valid.get<bool>()) {
            results[received++] = top.p_result.get<uint64_t>();
            waited = 0;
        }
        [[maybe_unused]] uint32_t strobes = probes ? top.p_strobes.get<uint32_t>() : 0;
#define PROBE(n) \
    if ((strobes >> n & 1) && traced[n] < wanted) \
        traces[n * wanted + traced[n]++] = top.p_probe##n.get<uint32_t>();
        PROBES
        bench->rise();
    }
    return received;
}
