// Two frames through lifted_link, with a sink that stalls. Every pixel must come back.
module lifted_link_tb;
  localparam [15:0] WIDTH = 32, HEIGHT = 8;
  localparam FRAME = WIDTH * HEIGHT, PIXELS = 2 * FRAME;

  // {first, last, data} of the nth pixel
  function [17:0] beat(input integer n);
    begin
      beat[15:0] = 97 * n * n;
      beat[17:16] = {n % FRAME == 0, n % WIDTH == WIDTH - 1};
    end
  endfunction

  reg clk = 0, resetn = 0, out_ready = 0;
  integer sent = 0, received = 0;
  wire [17:0] in = beat(sent);
  wire [17:0] out;
  wire in_valid = resetn && sent < PIXELS;
  wire in_ready, out_valid, broken;

  lifted_link link (
    .clk(clk), .resetn(resetn), .width(WIDTH), .height(HEIGHT), .broken(broken),
    .in_data(in[15:0]), .in_last(in[16]), .in_first(in[17]), .in_valid(in_valid), .in_ready(in_ready),
    .out_data(out[15:0]), .out_last(out[16]), .out_first(out[17]), .out_valid(out_valid), .out_ready(out_ready)
  );

  always #5 clk = !clk;

  always @(posedge clk) begin
    resetn <= $time > 20;
    out_ready <= $random;
    if (in_valid && in_ready) sent <= sent + 1;
    if (out_valid && out_ready) begin
      if (out !== beat(received)) $fatal(1, "FAIL: pixel %0d is %h, not %h", received, out, beat(received));
      received <= received + 1;
    end
    if (broken || $time > 100 * PIXELS) $fatal(1, "FAIL: a fault, or no end");
    if (received == PIXELS) begin
      $display("PASS: %0d pixels came back exactly", received);
      $finish;
    end
  end
endmodule
