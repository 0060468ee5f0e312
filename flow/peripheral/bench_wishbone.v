  task access(input write, input [5:0] offset, input [31:0] value, input [3:0] lanes);
    begin
      @(negedge clk) {wb_cyc, wb_stb, wb_we} = {2'b11, write};
      {wb_adr, wb_dat_w, wb_sel} = {offset[5:2], value, write ? lanes : 4'hf};
      #(HALF - 1) tries = 0;
      while ((wb_ack ^ wb_err) !== 1'b1 && !over) #(2 * HALF) try_again;
      {word, error} = {wb_dat_r, wb_err};
      @(negedge clk) {wb_cyc, wb_stb} = 2'b00;
    end
  endtask
