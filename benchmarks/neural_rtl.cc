// Runs the exported core from reset: 16-bit codes on stdin, six 16-bit fields of each result out.
#include <cstdint>
#include <cstdio>

#include "Vmamemi.h"

// What `eval` calls, without the locks that it takes for threads. Those would take most of the time.
void Vmamemi___024root___eval(Vmamemi___024root *);

int main() {
    Vmamemi core;
    core.eval();
    auto clock = [&] {
        core.clk = 0;
        Vmamemi___024root___eval(core.rootp);
        core.clk = 1;
        Vmamemi___024root___eval(core.rootp);
    };
    core.rst = 1;
    clock();
    core.rst = 0;
    core.result_ready = 1;
    for (uint16_t code; fread(&code, sizeof code, 1, stdin);) {
        while (!core.sample_ready) clock();
        core.sample_data = code;
        core.sample_valid = 1;
        clock();
        core.sample_valid = 0;
        while (!core.result_valid) clock();
        uint16_t result[] = {core.result_beat,    core.result_rr,    core.result_amplitude,
                             core.result_trigger, core.result_noisy, core.result_lost};
        fwrite(result, sizeof result, 1, stdout);
    }
}
