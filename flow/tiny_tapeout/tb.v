// The clock and an SPI host for test.py. They are here because Python would be slow at both.
`timescale 1ns / 1ps

module tb;
  reg clk = 1'b0, rst_n = 1'b1, lead_off = 1'b0;
  reg cs_n = 1'b0, sck = 1'b0, mosi = 1'b0;
  initial #1 cs_n = 1'b1;  // it is an asynchronous reset, and a simulator needs its edge
  wire [7:0] uo_out, uio_out, uio_oe;
  wire irq = uo_out[0], beat = uo_out[1];
  wire miso = uio_oe[2] ? uio_out[2] : 1'bz;
  always #500 clk = !clk;

`ifdef GL_TEST
  wire VPWR = 1'b1, VGND = 1'b0;
`endif
  ${top} user_project (
`ifdef GL_TEST
    .VPWR(VPWR),
    .VGND(VGND),
`endif
    .ui_in({7'd0, lead_off}),
    .uo_out(uo_out),
    .uio_in({4'd0, sck, 1'b0, mosi, cs_n}),
    .uio_out(uio_out),
    .uio_oe(uio_oe),
    .ena(1'b1),
    .clk(clk),
    .rst_n(rst_n)
  );

  // Set `frame_out` and `busy`. When `busy` falls, the answer is in `frame_in`.
  reg [39:0] frame_out, frame_in;
  reg busy = 1'b0;
  integer place;
  always @(posedge busy) begin
    cs_n = 1'b0;
    for (place = 39; place >= 0; place = place - 1) begin
      mosi = frame_out[place];
      #53 frame_in[place] = miso;
      sck = 1'b1;
      #53 sck = 1'b0;
    end
    #53 cs_n = 1'b1;
    #3100 busy = 1'b0;  // time for the access, so that few frames are refused
  end

  integer pulses = 0;
  always @(negedge clk) if (beat === 1'b1) pulses = pulses + 1;

  // `make COCOTB_PLUSARGS=+waves` writes a waveform.
  initial
    if ($$test$$plusargs("waves")) begin
      $$dumpfile("tb.vcd");
      $$dumpvars(0, tb);
    end
endmodule
