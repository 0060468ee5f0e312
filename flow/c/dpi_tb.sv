// Checks ${name} against its C model through DPI, and prints one line that starts with PASS or FAIL.
//
// Run it with +stimulus=FILE, which has one ADC code on each line, with any leads in turn.
// By default it takes the codes of ${name}_vectors.txt.

/* verilator lint_off WIDTH */
module ${name}_dpi_tb;
  localparam int CHANNELS = ${channels}, FUSED = ${leads}, DECIMATE = ${decimate}, LATENCY = ${latency};
  localparam int PATIENCE = ${patience};  // clocks without a transfer, after which nothing will come

  typedef enum int {${names}, FIELDS} field_t;
  typedef struct {
    int sample;
    int fields[FIELDS];
  } result_t;

  import "DPI-C" function int ${name}_dpi_open(input string path);
  import "DPI-C" function int ${name}_dpi_read(output int code);
  import "DPI-C" function int ${name}_dpi_step(input int code, output int fields[FIELDS]);

  logic clk = 0, reset = 1, in_valid = 0, in_ready, out_valid, out_ready = 0;
  logic [${code_msb}:0] code;
  always #5 clk = !clk;
${device}
${watched}

  result_t due[$$], model;
  string path = "${name}_vectors.txt";
  int next, status = 1, sent = 0, stepped = 0, beats = 0, quiet = 0;

  function automatic void fail(string reason);
    $$display("FAIL: %s, after %0d samples", reason, sent);
    $$fatal(1);
  endfunction

  function automatic void compare(string field, logic [31:0] got, int wanted);
    if (got !== wanted)
      fail($$sformatf("%s is %0d at sample %0d, not %0d", field, got, model.sample, wanted));
  endfunction

  initial begin
    void'($$value$$plusargs("stimulus=%s", path));
    if (!${name}_dpi_open(path)) fail({"cannot open ", path});
  end

  always @(posedge clk) begin
    if (quiet == 4) reset <= 0;
    out_ready <= $$urandom_range(3) != 0;
    quiet++;
    if (!reset && taken) begin
      model.sample = stepped++;
      if (${name}_dpi_step(taken_code, model.fields)) ${expect}due.push_back(model);
    end

    if (!reset && given) begin
      if (due.size() == 0) fail("there is a result too many");
      model = due.pop_front();
${compares}
      beats += model.fields[BEAT];
      quiet = 0;
    end

    if (!reset && (!in_valid || in_ready)) begin
      if (status > 0) status = ${name}_dpi_read(next);
      if (status < 0) fail({"cannot read ", path});
      in_valid <= status > 0;
      code <= next;
      if (status > 0) begin
        sent++;
        quiet = 0;
      end
    end

    if (quiet == PATIENCE) begin
      if (sent == 0) fail({path, " has no codes"});
      if (stepped < sent / (CHANNELS * DECIMATE) * CHANNELS) fail("a sample was not taken");
      if (in_valid || due.size() != 0) fail("a result is missing");
      $$display("PASS: %0d samples and %0d beats equal the C model's", sent, beats);
      $$finish;
    end
  end
endmodule
