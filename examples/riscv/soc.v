// PicoRV32 with ROM, RAM, a console, and the peripheral on APB.
module soc (
  input  wire        clk,
  input  wire        rst,
  input  wire [10:0] sample_data,
  input  wire        sample_valid,
  input  wire        lead_off,
  output wire [7:0]  console_data,
  output wire        console_valid
);
  wire valid, ecg_irq, pready;
  wire [31:0] address, write_data, prdata;
  wire [3:0] lanes;
  reg [31:0] rom [0:2047], ram [0:1023];
  initial $readmemh("firmware.hex", rom);

  wire in_rom = address[31:28] == 4'h0, in_ram = address[31:28] == 4'h1;
  wire in_ecg = address[31:28] == 4'h8, in_console = address[31:28] == 4'h9;

  // Every access takes two clocks, which are APB's setup and access phases.
  reg second;
  wire ready = second && (pready || !in_ecg);
  always @(posedge clk) second <= !rst && valid && !ready;

  integer lane;
  always @(posedge clk)
    if (ready && in_ram)
      for (lane = 0; lane < 4; lane = lane + 1)
        if (lanes[lane]) ram[address[11:2]][8*lane+:8] <= write_data[8*lane+:8];

  assign console_data = write_data[7:0];
  assign console_valid = ready && in_console;

  // The peripheral's interrupt is a level, so the processor must not latch it.
  picorv32 #(.ENABLE_IRQ(1), .ENABLE_MUL(1), .ENABLE_DIV(1), .LATCHED_IRQ(~32'h8)) cpu (
    .clk(clk), .resetn(!rst), .irq({28'd0, ecg_irq, 3'd0}),
    .mem_valid(valid), .mem_ready(ready), .mem_addr(address),
    .mem_wdata(write_data), .mem_wstrb(lanes),
    .mem_rdata(in_rom ? rom[address[12:2]] : in_ram ? ram[address[11:2]] : prdata)
  );

  mamemi ecg (
    .clk(clk), .rst(rst),
    .psel(valid && in_ecg), .penable(second), .pwrite(|lanes), .paddr(address[5:0]),
    .pwdata(write_data), .pstrb(lanes), .prdata(prdata), .pready(pready), .pslverr(),
    .sample_data(sample_data), .sample_valid(sample_valid), .sample_ready(),
    .lead_off(lead_off), .irq(ecg_irq), .beat(), .trigger()
  );
endmodule
