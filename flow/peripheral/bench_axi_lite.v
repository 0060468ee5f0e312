  reg [2:0] taken;
  reg answered;

  task access(input write, input [5:0] offset, input [31:0] value, input [3:0] lanes);
    begin
      @(negedge clk) {s_axi_awvalid, s_axi_wvalid, s_axi_arvalid} = {write, write, !write};
      {s_axi_awaddr, s_axi_araddr} = write ? {offset, ~offset} : {~offset, offset};
      {s_axi_wdata, s_axi_wstrb} = {value, lanes};
      {tries, answered} = 0;
      while (!answered && !over) begin
        {s_axi_bready, s_axi_rready} = {2{tries[0]}};  // so that a response has to wait
        #(HALF - 1) taken = {s_axi_awready, s_axi_wready, s_axi_arready};
        answered = (write ? s_axi_bvalid && s_axi_bready : s_axi_rvalid && s_axi_rready) === 1'b1;
        {word, error} = {s_axi_rdata, (write ? s_axi_bresp : s_axi_rresp) != 2'b00};
        @(negedge clk) try_again;
        {s_axi_awvalid, s_axi_wvalid, s_axi_arvalid} = {s_axi_awvalid, s_axi_wvalid, s_axi_arvalid} & ~taken;
      end
    end
  endtask
