// What is wired to a board top's pins: the host's UART, an MCP3208, and an eye on the LED.
// It knows the pins and the time, and nothing of the design's insides.

#include <cstdint>
#include <deque>
#include <vector>

#include "bench.cc"

#define EXPORT extern "C" __attribute__((visibility("default")))

namespace {

// The host's UART. Its bit time is its own, and need not be a whole number of clocks.
struct Uart {
    double bit_clocks;
    std::deque<uint8_t> to_board;
    std::vector<uint8_t> from_board;
    double sending = -1, receiving = -1;  // clocks into the current byte; negative at rest
    unsigned shift = 0, received_bits = 0;

    // The level to drive for this clock. `sent` becomes the byte whose stop bit ends here.
    bool send(int &sent) {
        if (sending < 0) {
            if (to_board.empty()) return true;
            sending = 0;
        }
        bool level = (0x200 | to_board.front() << 1) >> int(sending / bit_clocks) & 1;
        if (++sending >= 10 * bit_clocks) {
            sent = to_board.front();
            to_board.pop_front();
            sending = to_board.empty() ? -1 : sending - 10 * bit_clocks;
        }
        return level;
    }

    void receive(bool level) {
        if (receiving < 0) {
            if (level) return;
            receiving = shift = received_bits = 0;
        }
        if (++receiving < (received_bits + 0.5) * bit_clocks) return;
        shift |= level << received_bits;
        if (++received_bits == 10) {
            // Like a USB bridge, it passes on a byte whose stop bit is missing.
            if (!(shift & 1)) from_board.push_back(uint8_t(shift >> 1));
            receiving = -1;
        }
    }
};

// Microchip DS21298E, section 5. Channel 0 plays a recording over and over; the other inputs are
// grounded. A conversion clocked faster than 1 MHz, the limit at 2.7 V, gives a wrong code.
struct Mcp3208 {
    uint64_t half_period;  // the shortest allowed, in clocks
    std::vector<int32_t> codes;  // none: there is no converter
    size_t next = 0;
    bool selected = false, clk = false, dout = true;  // the board pulls an undriven DOUT up
    bool hurried = false, pending = true;
    unsigned clocks = 0, request = 0, code = 0;  // clocks count from the start bit
    uint64_t last_edge = 0;

    void step(uint64_t now, bool cs_n, bool new_clk, bool din) {
        bool edge = new_clk != clk;
        clk = new_clk;
        if (cs_n || codes.empty()) {
            selected = hurried = false;
            dout = pending = true;
            clocks = request = 0;
            return;
        }
        if (!selected) last_edge = now;
        selected = true;
        if (edge) {
            hurried |= now - last_edge < half_period;
            last_edge = now;
            clk ? rise(din) : fall();
        }
        // The new bit takes as long to appear as any legal clock could allow.
        if (now - last_edge + 1 >= half_period) dout = pending;
    }

    void rise(bool din) {
        if (clocks || din) clocks++;
        if (clocks >= 2 && clocks <= 5) request = request << 1 | din;
    }

    void fall() {
        if (clocks == 6) {
            code = request == 0b1000 ? codes[next] : 0;  // single-ended, channel 0
            next = (next + 1) % codes.size();
            pending = false;  // the null bit
        } else if (clocks > 6) {
            unsigned bit = clocks <= 18 ? 18 - clocks : clocks - 18;  // high bit first, then back
            pending = (bit < 12 && code >> bit & 1) != hurried;
        }
    }
};

struct Board {
    cxxrtl_design::p_bench top;
    Uart uart;
    Mcp3208 adc;
    int rewind_on;
    uint64_t now = 0, flashes = 0;
    bool led = false;

    void clock() {
        int sent = -1;
        top.p_rx.set<bool>(uart.send(sent));
        if (sent == rewind_on) adc.next = 0;
        top.p_adc____dout.set<bool>(adc.dout);
        top.p_clk.set<bool>(false);
        top.step();
        // The pins show what the last rising edge made of them.
        uart.receive(top.p_tx.get<bool>());
        adc.step(now++, top.p_adc____cs__n.get<bool>(), top.p_adc____clk.get<bool>(),
                 top.p_adc____din.get<bool>());
        flashes += top.p_led.get<bool>() && !led;
        led = top.p_led.get<bool>();
        top.p_clk.set<bool>(true);
        top.step();
    }
};

}  // namespace

EXPORT Board *board_open(double bit_clocks, uint64_t half_period, const int32_t *codes,
                         size_t count, int rewind_on) {
    Board *board = new Board;
    board->uart.bit_clocks = bit_clocks;
    board->adc.half_period = half_period;
    board->adc.codes.assign(codes, codes + count);
    board->rewind_on = rewind_on;
    return board;
}

EXPORT void board_close(Board *board) { delete board; }

// Queue `count` bytes for the board, run it, and return how many bytes it has sent meanwhile.
EXPORT size_t board_run(Board *board, const uint8_t *bytes, size_t count, uint64_t clocks) {
    board->uart.to_board.insert(board->uart.to_board.end(), bytes, bytes + count);
    board->uart.from_board.clear();
    while (clocks--) board->clock();
    return board->uart.from_board.size();
}

EXPORT const uint8_t *board_output(Board *board) { return board->uart.from_board.data(); }

EXPORT size_t board_backlog(Board *board) { return board->uart.to_board.size(); }

EXPORT uint64_t board_flashes(Board *board) { return board->flashes; }
