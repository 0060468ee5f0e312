// The world around either SoC: an ADC that plays codes.hex and then loses an electrode, and a
// terminal. Samples come far faster than in life, to keep the simulation short.
module bench;
  parameter SAMPLES = 1;
  localparam CLOCKS_APART = 12;

  reg clk = 1'b0;
  always #5 clk = !clk;
  integer clocks = 0;
  always @(posedge clk) clocks <= clocks + 1;

  reg [10:0] codes [0:SAMPLES-1];
  initial $readmemh("codes.hex", codes);
  wire signed [31:0] sample = clocks / CLOCKS_APART - 10;
  wire [7:0] character;
  wire printing;

  soc soc (
    .clk(clk), .rst(clocks < 20),
    .sample_data(codes[sample]),
    .sample_valid(sample >= 0 && sample < SAMPLES && clocks % CLOCKS_APART == 0),
    .lead_off(sample > SAMPLES + 2),
    .console_data(character), .console_valid(printing)
  );

  always @(posedge clk) begin
    if (printing && character == 3) $finish;
    else if (printing) $write("%c", character);
    if (sample == SAMPLES + 10000) $fatal(1, "the firmware did not finish");
  end
endmodule
