  localparam SCK_HALF = 3;  // the SPI clock is about 17 times as fast as clk
  reg [39:0] bits_in;
  integer position;

  // Send a frame until it is accepted. One that is refused is cut short after its status byte.
  task frame(input [39:0] bits_out);
    begin
      {tries, bits_in} = 0;
      while (bits_in[32] !== 1'b1 && !over) begin
        spi_cs_n = 1'b0;
        for (position = 39; position >= 32 || position >= 0 && bits_in[32]; position = position - 1) begin
          spi_mosi = bits_out[position];
          #SCK_HALF bits_in[position] = spi_miso_oe ? spi_miso : 1'bz;
          spi_sck = 1'b1;
          #SCK_HALF spi_sck = 1'b0;
        end
        #SCK_HALF spi_cs_n = 1'b1;
        compare("the SPI signature", bits_in[39:32] & ~(SPI_ERROR | SPI_ACCEPTED), SPI_SIGNATURE);
        #HALF try_again;
      end
    end
  endtask

  task access(input write, input [5:0] offset, input [31:0] value, input [3:0] lanes);
    begin
      frame({(write ? SPI_WRITE : SPI_READ) | offset, value});
      frame(0);
      {word, error} = {bits_in[31:0], (bits_in[39:32] & SPI_ERROR) != 0};
    end
  endtask
