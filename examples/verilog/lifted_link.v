// Lifts 8-bit 4:2:2 frames and restores them. Your coder, link or store goes on the lifted_* wires.
module lifted_link (
  input wire clk, resetn,
  input wire [15:0] width, height,
  input wire [15:0] in_data,
  input wire in_valid, in_first, in_last,
  output wire in_ready,
  output wire [15:0] out_data,
  output wire out_valid, out_first, out_last,
  input wire out_ready,
  output wire broken
);
  wire [23:0] lifted_data;  // two 10-bit samples, padded to whole bytes
  wire lifted_valid, lifted_ready, lifted_first, lifted_last;
  wire [9:0] faults;
  assign broken = |faults;

  lift lift (
    .aclk(clk), .aresetn(resetn), .cfg_width(width), .cfg_height(height),
    .s_axis_video_tdata(in_data), .s_axis_video_tvalid(in_valid), .s_axis_video_tready(in_ready),
    .s_axis_video_tuser(in_first), .s_axis_video_tlast(in_last),
    .m_axis_video_tdata(lifted_data), .m_axis_video_tvalid(lifted_valid), .m_axis_video_tready(lifted_ready),
    .m_axis_video_tuser(lifted_first), .m_axis_video_tlast(lifted_last),
    .status_sof_early(faults[0]), .status_sof_late(faults[1]), .status_eol_early(faults[2]),
    .status_eol_late(faults[3]), .status_bad_size(faults[4]), .status_clear(1'b0)
  );

  restore restore (
    .aclk(clk), .aresetn(resetn), .cfg_width(width), .cfg_height(height),
    .s_axis_video_tdata(lifted_data), .s_axis_video_tvalid(lifted_valid), .s_axis_video_tready(lifted_ready),
    .s_axis_video_tuser(lifted_first), .s_axis_video_tlast(lifted_last),
    .m_axis_video_tdata(out_data), .m_axis_video_tvalid(out_valid), .m_axis_video_tready(out_ready),
    .m_axis_video_tuser(out_first), .m_axis_video_tlast(out_last),
    .status_sof_early(faults[5]), .status_sof_late(faults[6]), .status_eol_early(faults[7]),
    .status_eol_late(faults[8]), .status_bad_size(faults[9]), .status_clear(1'b0)
  );
endmodule
