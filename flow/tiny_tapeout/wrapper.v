// The MaMeMi QRS detector on Tiny Tapeout's pins. Not a medical device.
// SPDX-License-Identifier: BSD-2-Clause

`default_nettype none

/* verilator lint_off DECLFILENAME */
module ${top} (
  input  wire [7:0] ui_in,
  output wire [7:0] uo_out,
  input  wire [7:0] uio_in,
  output wire [7:0] uio_out,
  output wire [7:0] uio_oe,
  input  wire       ena,
  input  wire       clk,
  input  wire       rst_n
);
  // The reset may come from a button, so it is brought into step with the clock.
  reg [1:0] running;
  always @(posedge clk) running <= {running[0], rst_n};

  wire miso, miso_oe, sample_ready;
  assign uio_out = {5'd0, miso, 2'd0};
  assign uio_oe = {5'd0, miso_oe, 2'd0};
  assign uo_out[7:3] = 5'd0;

  ${name} detector (
    .clk(clk),
    .rst_n(running[1]),
    .test_enable(1'b0),
    .spi_cs_n(uio_in[0]),
    .spi_mosi(uio_in[1]),
    .spi_miso(miso),
    .spi_miso_oe(miso_oe),
    .spi_sck(uio_in[3]),
    .sample_data(${bits}'d0),
    .sample_valid(1'b0),
    .sample_ready(sample_ready),
    .lead_off(ui_in[0]),
    .irq(uo_out[0]),
    .beat(uo_out[1]),
    .trigger(uo_out[2])
  );

  wire unused = &{1'b0, ena, ui_in[7:1], uio_in[7:4], uio_in[2], sample_ready};
endmodule
/* verilator lint_on DECLFILENAME */

`default_nettype wire
