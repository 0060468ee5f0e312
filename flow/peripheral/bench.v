// A self-checking test bench for ${name} on ${bus}, in plain Verilog-2005.
//
// Each line of ${name}_vectors.txt after the first is a sample and the golden model's result for
// it. The bench checks the registers, sends all the samples to the sample port, and reads the
// beats over the bus. It lets the FIFO overflow once, if there are beats enough. Then it sends the
// first samples again: by register after a soft reset, during lead-off, and after lead-off.
// A fused lead whose code is the lowest is marked as off, and is sent another code.
// It prints one line that starts with PASS or FAIL. To read another file, give +vectors=FILE.

/* verilator lint_off WIDTH */
module ${name}_tb;
  localparam CHANNELS = ${channels}, LATENCY = ${latency}, DEPTH = ${depth}, DECIMATE = ${decimate};
  localparam CODE_MIN = ${code_min}, CODE_MAX = ${code_max};
  localparam SETTLE = ${settle};  // clocks in which every sample that was sent has had its result
  localparam PATIENCE = 50000;  // tries that count as a hang
${constants}

  // Inputs change at falling edges, and outputs are looked at just before rising ones.
  localparam HALF = 50, PORT_HALF = ${port_half};
  reg reset = 1'b0;
${device}
  always #HALF clk = !clk;
${port_clock}
  integer sent = 0;

${fail}
  task compare(input [8*24:1] what, input [31:0] got, input [31:0] wanted);
    if (got !== wanted && !over) begin
      $$display("%0s is 0x%h, and should be 0x%h", what, got, wanted);
      fail("the peripheral differs from the model");
    end
  endtask

  // `access` makes one transfer, and leaves the answer in `word` and `error`.
  reg [31:0] word;
  reg error;
  integer tries;

  task try_again;
    begin
      tries = tries + 1;
      if (tries == PATIENCE) fail("the peripheral hangs");
    end
  endtask

${access}
  task put(input [5:0] offset, input [31:0] value);
    begin
      access(1'b1, offset, value, 4'hf);
      compare("a write's error", error, 0);
    end
  endtask

  task get(input [5:0] offset);
    begin
      access(1'b0, offset, 0, 4'h0);
      compare("a read's error", error, 0);
    end
  endtask

  task check(input [8*24:1] what, input [5:0] offset, input [31:0] wanted);
    begin
      get(offset);
      compare(what, word, wanted);
    end
  endtask

  task settle;
    repeat (SETTLE) @(negedge clk);
  endtask

  task check_registers;
    begin
${identity}
      check("BEAT when empty", BEAT, 0);
      check("TIME when empty", TIME, 0);
      put(ENABLE, ~0);
      check("ENABLE", ENABLE, ALL_EVENTS);
      if (HAS_LANES) begin
        access(1'b1, ENABLE, 0, 4'he);
        check("ENABLE, byte 0 spared", ENABLE, ALL_EVENTS & 8'hff);
      end
      if (HAS_UNMAPPED) begin
        access(1'b0, UNMAPPED, 0, 4'h0);
        compare("an unmapped read", {word, error}, 1);
        access(1'b1, UNMAPPED, 0, 4'hf);
        compare("an unmapped write", error, 1);
      end
      put(SAMPLE, 0);  // the port is chosen, so this one is dropped
      take_events(EVENTS_SAMPLE_DROPPED);
    end
  endtask

  // Check the events and the interrupt, and clear them.
  task take_events(input [31:0] wanted);
    begin
      check("EVENTS", EVENTS, wanted);
      compare("irq", irq, wanted != 0);
      put(EVENTS, wanted);
    end
  endtask

  // The beats that should be in the FIFO.
  reg [31:0] due_beat [0:DEPTH-1], due_time [0:DEPTH-1], due_amplitude [0:DEPTH-1];
  integer due = 0, beats = 0, index;
  reg overflowed = 1'b0;
  reg [CHANNELS-1:0] lost_now = 0, used_now = 0, off_now = 0;
  reg [31:0] rhythm_now = 0;

  // `more` are the sticky events that should be set.
  task read_beats(input [31:0] more);
    begin
      settle;
      check("STATUS", STATUS, STATUS_READY | due * STATUS_LEVEL | lost_now * STATUS_LOST);
      if (HAS_FUSION) check("LEADS", LEADS, used_now * LEADS_USED | off_now * LEADS_OFF);
      if (HAS_RHYTHM) check("RHYTHM", RHYTHM, rhythm_now);
      take_events(more | (due > 0) * EVENTS_BEAT | (due > WATERMARK) * EVENTS_LEVEL);
      for (index = 0; index < due; index = index + 1) begin
        check("BEAT", BEAT, due_beat[index]);
        check("TIME", TIME, due_time[index]);
        check("AMPLITUDE", AMPLITUDE, due_amplitude[index]);
        put(COMMAND, COMMAND_POP);
      end
      due = 0;
      check("BEAT when empty", BEAT, 0);
      take_events(0);
    end
  endtask

  task send(input software, input integer lead, input integer code);
    if (software) begin
      get(STATUS);
      for (index = 0; !(word & STATUS_READY) && !over; index = index + 1) begin
        if (index == PATIENCE) fail("the core hangs");
        get(STATUS);
      end
      put(SAMPLE, (code & (SAMPLE_LEAD - 1)) | lead * SAMPLE_LEAD);
    end else begin
      @(negedge port_clk) {sample_valid, sample_data} = {1'b1, code[${code_msb}:0]};
      #(PORT_HALF - 1) tries = 0;
      while (sample_ready !== 1'b1 && !over) #(2 * PORT_HALF) try_again;
      @(negedge port_clk) {sample_valid, sample_data} = {1'b0, {${code_bits}{1'bx}}};
    end
  endtask

  // One round of the vectors: a row for each lead. Fused leads have their result in the last row.
  reg [8*1024-1:0] path, heading;
  integer file, samples;
  integer codes [0:CHANNELS-1], words [0:CHANNELS-1], heights [0:CHANNELS-1];
  reg [CHANNELS-1:0] losses, offs;
  integer ${row};
  integer code, lead, phase, swing;
  integer now = 0, pulses_due = 0, triggers_due = 0, pulses = 0, triggers = 0;

  always @(negedge clk) begin
    if (beat === 1'b1) pulses = pulses + 1;
    if (trigger === 1'b1) triggers = triggers + 1;
  end

  task read_round(input off);
    for (lead = 0; lead < CHANNELS; lead = lead + 1) begin
      if ($$fscanf(file, "${formats}",
    ${columns}) != ${count})
        fail("the vectors end early");
      codes[lead] = row_sample;
      offs[lead] = HAS_FUSION && row_sample == CODE_MIN;
      words[lead] = BEAT_VALID | row_noisy * BEAT_NOISY | (HAS_FUSION ? 0 : lead) * BEAT_LEAD | row_rr;
      if (!row_beat || off) words[lead] = 0;
      heights[lead] = row_amplitude;
      losses[HAS_FUSION ? 0 : lead] = row_lost && !off;
      triggers_due = triggers_due + (row_trigger && !off);
    end
  endtask

  // Mark these leads as off: by their pins, or by software.
  task mark_off(input software, input [CHANNELS-1:0] leads);
    if (leads != off_now) begin
      settle;
      off_now = leads;
      if (software) put(CONTROL, CONTROL_SOFTWARE | WATERMARK * CONTROL_WATERMARK | leads * CONTROL_OFF);
      else lead_off = leads[${off_msb}:0];
      read_beats(EVENTS_LEAD_OFF);
    end
  endtask

  // The decimator gets codes above and below each sample, whose mean it is.
  task send_code(input software);
    begin
      code = off_now[lead] ? CODE_MAX / 2 : codes[lead];
      swing = DECIMATE == 1 ? 0 : code - CODE_MIN < CODE_MAX - code ? code - CODE_MIN : CODE_MAX - code;
      send(software, lead, phase[0] ? code + swing : code - swing);
    end
  endtask

  // The latest beat. With a rhythm unit it is held until it has its label.
  reg [31:0] events, held_beat = 0, held_time, held_amplitude;
  task enter_beat(input integer label);
    begin
      if (due == DEPTH) {overflowed, events} = {1'b1, events | EVENTS_BEAT_DROPPED};
      else begin
        due_beat[due] = held_beat | HAS_RHYTHM * (BEAT_LABELLED | label * BEAT_LABEL);
        due_time[due] = held_time;
        due_amplitude[due] = held_amplitude;
        due = due + 1;
        beats = beats + 1;
      end
      held_beat = 0;
    end
  endtask

  // The leads in use and the rhythm, and the events of their changes.
  task follow(input [CHANNELS-1:0] used, input [31:0] rhythm);
    begin
      events = events | (used != used_now) * EVENTS_LEADS | (rhythm ^ rhythm_now) % RHYTHM_RATE;
      {used_now, rhythm_now} = {used, rhythm};
    end
  endtask

  // The code that completes a sample, and what should come of it.
  reg last, entering;
  task send_last_code(input software, input off);
    begin
      events = 0;
      last = lead == CHANNELS - 1 && !off;
      entering = HAS_RHYTHM ? last && row_labelled : words[lead] != 0;
      if (entering && due == DEPTH && overflowed) read_beats(0);
      send_code(software);
      sent = sent + 1;
      if (entering && HAS_RHYTHM) enter_beat(row_label);
      if (words[lead] != 0) begin
        pulses_due = pulses_due + 1;
        {held_beat, held_amplitude} = {words[lead], heights[lead]};
        held_time = now - LATENCY;
        if (!HAS_RHYTHM) enter_beat(0);
      end
      if (last || !HAS_FUSION) begin
        index = HAS_FUSION ? 0 : lead;
        if (losses[index] != lost_now[index]) events = events | EVENTS_LOST;
        lost_now[index] = losses[index];
      end
      if (last) follow(row_leads, row_rate * RHYTHM_RATE | ${episodes});
      if (events != 0) read_beats(events);
    end
  endtask

  // Send the vectors from their start, until they have given `most` beats or `rounds` rounds.
  integer round, start;
  task play(input software, input off, input integer most, input integer rounds);
    begin
      file = $$fopen({"", path}, "r");
      if (file == 0) fail("cannot open the vectors");
      else if ($$fscanf(file, "mamemi vectors version ${version}, %d samples: %s", samples, heading) != 2 || samples < 1)
        fail("the vectors have no heading");
      start = beats;
      for (round = 0; round < samples / CHANNELS && round < rounds && beats - start < most && !over; round = round + 1) begin
        read_round(off);
        if (!off) mark_off(software, &offs ? 0 : offs);
        for (phase = 0; phase < DECIMATE; phase = phase + 1)
          for (lead = 0; lead < CHANNELS; lead = lead + 1)
            if (phase < DECIMATE - 1) send_code(software);
            else send_last_code(software, off);
        now = now + 1;
      end
      $$fclose(file);
      if (off) settle;
      else begin
        mark_off(software, 0);
        read_beats(0);
      end
    end
  endtask

  task set_up(input software);
    begin
      put(CONTROL, software * CONTROL_SOFTWARE | WATERMARK * CONTROL_WATERMARK);
      put(ENABLE, ALL_EVENTS);
      {now, lost_now, used_now, rhythm_now, held_beat} = 0;
    end
  endtask

  localparam ALL = 32'h7fffffff;
  initial begin
    if (!$$value$$plusargs("vectors=%s", path)) path = "${name}_vectors.txt";
    // A simulator needs an edge to start an asynchronous reset, so the reset is not the first thing.
    repeat (2) @(negedge clk);
    ${before_reset}reset = 1'b1;
    @(negedge clk) reset = 1'b0;
    repeat (2) @(negedge clk);

    check_registers;
    set_up(1'b0);
    play(1'b0, 1'b0, ALL, ALL);

    put(COMMAND, COMMAND_RESET);
    check("ENABLE after a reset", ENABLE, 0);
    set_up(1'b1);
    play(1'b1, 1'b0, 2, ALL);

    put(CONTROL, WATERMARK * CONTROL_WATERMARK);
    lead_off = ~0;
    lost_now = 0;
    events = EVENTS_LEAD_OFF;
    if (held_beat != 0) enter_beat(LABEL_Q);
    follow(0, 0);
    settle;
    take_events(events | (due > 0) * EVENTS_BEAT | (due > WATERMARK) * EVENTS_LEVEL);
    play(1'b0, 1'b1, ALL, round);
    check("STATUS in lead-off", STATUS, STATUS_READY | STATUS_LEAD_OFF | due * STATUS_LEVEL);
    lead_off = 0;
    read_beats(EVENTS_LEAD_OFF);
    play(1'b0, 1'b0, 2, ALL);

    compare("the beat pin's pulses", pulses, pulses_due);
    compare("the trigger's pulses", triggers, triggers_due);
    if (!over) begin
      $$display("PASS: %0d samples and %0d beats equal the model's", sent, beats);
      $$finish;
    end
  end
endmodule
