  task access(input write, input [5:0] offset, input [31:0] value, input [3:0] lanes);
    begin
      @(negedge clk) {psel, pwrite, paddr, pwdata, pstrb} = {1'b1, write, offset, value, lanes};
      @(negedge clk) penable = 1'b1;
      #(HALF - 1) tries = 0;
      while (pready !== 1'b1 && !over) #(2 * HALF) try_again;
      {word, error} = {prdata, pslverr};
      @(negedge clk) {psel, penable} = 2'b00;
    end
  endtask
