// A RAM that promises no more than a compiled macro does. It returns X for a word that was never written, and
// for one that is being written. A write with an unknown enable or address spoils every word that it might hit.
module strict_ram #(parameter WORDS = 2, WIDTH = 1, ADDRESS_BITS = 1) (
  input wire write_clk,
  input wire write_enable,
  input wire [ADDRESS_BITS-1:0] write_address,
  input wire [WIDTH-1:0] write_data,
  input wire read_clk,
  input wire read_enable,
  input wire [ADDRESS_BITS-1:0] read_address,
  output reg [WIDTH-1:0] read_data
);
  reg [WIDTH-1:0] contents [0:WORDS-1];
  integer word;

  always @(posedge write_clk)
    if (write_enable === 1'b1 && ^write_address !== 1'bx) contents[write_address] <= write_data;
    else if (write_enable !== 1'b0)
      for (word = 0; word < WORDS; word = word + 1)
        if ((word == write_address) !== 1'b0) contents[word] = {WIDTH{1'bx}};

  wire collision = write_enable && write_address == read_address;

  always @(posedge read_clk)
    if (read_enable !== 1'b0)
      read_data <= read_enable === 1'b1 && collision === 1'b0 ? contents[read_address] : {WIDTH{1'bx}};
endmodule
