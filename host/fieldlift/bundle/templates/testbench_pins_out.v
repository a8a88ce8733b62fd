  // The sink: a display. From the line after the first pixel that is not black, each line of the raster must
  // have its checksum, which covers every pin on every clock.
{% if vectors.plan.locked %}
  // The lock may add or drop lines of the front porch, so lines like those are not counted.
{% endif %}
  reg [63:0] checksum = 0;
  reg triggered = 0, checking = 0;
  integer lines_checked = 0, beats_checked = 0, column = {{ vectors.trigger_clock }};

  always @(posedge {{ vid_out }}_clk) if (running && lines_checked < lines_due) begin
    if ({{ vid_out }}_data === {{ vectors.data_bits }}'h{{ "%x" % vectors.trigger }}) triggered = 1;
    if (triggered) begin
{% for pin in interface.output_pins %}
{% for lowest in range(0, pin.width, 64) %}
      checksum = checksum * {{ checksum_factor }} + {{ vid_out }}_{{ pin.name }}{{ "[%d:%d]" % ([lowest + 64, pin.width] | min - 1, lowest) if pin.width > 64 }};
{% endfor %}
{% endfor %}
      column = column + 1;
    end
    if (column == {{ vectors.plan.sink.line_clocks }}) begin
      if (checking{{ " && checksum !== 64'h%x" % vectors.blank_line if vectors.plan.locked }}) begin
        if (checksum !== vectors[vectors[INPUT_LINES + lines_checked][31:0]][63:0]) begin
          $display("checked line %0d has the checksum %h", lines_checked, checksum);
          fail("a wrong line");
        end
        lines_checked <= lines_checked + 1;
        beats_checked <= beats_checked + column;
      end
      {checking, checksum, column} = {1'b1, 96'b0};
    end
  end
