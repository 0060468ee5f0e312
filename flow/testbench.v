// A self-checking test bench for ${name}, in plain Verilog-2005.
//
// Each line of ${name}_vectors.txt after the first is a sample and the golden model's result for
// it. The bench resets the core for one clock, sends the samples with random pauses, takes the
// results with random stalls, and prints one line that starts with PASS or FAIL.
// To read another file, run it with +vectors=FILE.

/* verilator lint_off WIDTH */
module ${name}_tb;
  localparam CHANNELS = ${channels};
  localparam LEADS = ${leads};  // samples for each result, which stands in the last one's line
  localparam LATENCY = ${latency};
  localparam PATIENCE = 50000;  // clocks without a transfer that count as a hang
  localparam AFTERMATH = ${aftermath};  // clocks to watch for results that should not come

  reg clk = 1'b0;
  reg reset = 1'b1;
  always #5 clk = !clk;

  reg [${code_msb}:0] code;
  reg in_valid = 1'b0, out_ready = 1'b0;
  wire in_ready, out_valid;
${device}
  // The sender and the checker each read the file at their own pace.
  reg [8*1024:1] path, heading;
  integer to_send, to_check, samples;
  integer ${columns};
  integer sent = 0, checked = 0, beats = 0, triggers = 0, losses = 0, quiet = 0;
  reg [CHANNELS-1:0] lost_before = 0;

${fail}
  task open(output integer file);
    begin
      file = $$fopen({"", path}, "r");  // with "", a strict compiler takes the bits for a string
      if (file == 0) fail("cannot open the vectors");
      else if ($$fscanf(file, "mamemi vectors version ${version}, %d samples:", samples) != 1 || samples < 1)
        fail("the vectors have no heading");
      else if ($$fscanf(file, "%s", heading) != 1) fail("the vectors have no heading");
    end
  endtask

  task read(input integer file);
    if ($$fscanf(file, "${formats}", ${columns}) != ${count})
      fail("the vectors end early");
  endtask

  task read_result;
    begin
      repeat (LEADS) read(to_check);
      losses = losses + (lost && !lost_before[checked % CHANNELS]);
      lost_before[checked % CHANNELS] = lost;
      checked = checked + 1;
      beats = beats + beat;
      triggers = triggers + trigger;
    end
  endtask

  task compare(input [8*12:1] field, input [31:0] got, input [31:0] wanted);
    if (got !== wanted && !over) begin
      $$display("result %0d: %0s is %0d, and the model gives %0d", checked - 1, field, got, wanted);
      fail("a result differs from the model's");
    end
  endtask

  initial begin
    samples = 0;
    if (!$$value$$plusargs("vectors=%s", path)) path = "${name}_vectors.txt";
    open(to_send);
    open(to_check);
  end

  // Every 256 samples the pauses and the stalls switch on or off, in all four combinations.
  reg [15:0] dice = 16'hace1;
  always @(posedge clk) begin
    reset <= 1'b0;
    dice <= {dice[14:0], dice[15] ^ dice[13] ^ dice[12] ^ dice[10]};
    out_ready <= !sent[9] || dice[7];
    quiet = quiet + 1;
    if (!reset && !over) begin
      if (^{in_ready, out_valid} === 1'bx) fail("a handshake signal is unknown");

      if (!in_valid || in_ready) begin
        in_valid <= 1'b0;
        code <= {${code_bits}{1'bx}};
        if (sent < samples && (!sent[8] || dice[0])) begin
          read(to_send);
          code <= sample;
          in_valid <= 1'b1;
          sent = sent + 1;
          quiet = 0;
        end
      end

      if (out_valid && out_ready) begin
        quiet = 0;
        check;
      end

      if (quiet == PATIENCE) fail("the core hangs");
      if (quiet == AFTERMATH && sent == samples && !in_valid) begin
        finish;
        if (!over) begin
          $$display("PASS: %0d samples and %0d beats equal the model's", samples, beats);
          $$finish;
        end
      end
    end
  end
${checks}endmodule
