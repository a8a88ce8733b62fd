{% set edge = "@(negedge %s)" % clock_of.s_axi_awvalid %}
  task write_register(input [31:0] address, input [31:0] value);
    reg address_taken, data_taken;
    begin
      {{ edge }};
      s_axi_awaddr = address;
      s_axi_wdata = value;
      {s_axi_wstrb, s_axi_awvalid, s_axi_wvalid, s_axi_bready} = ~0;
      while (s_axi_awvalid || s_axi_wvalid) begin
        {address_taken, data_taken} = {s_axi_awready, s_axi_wready};
        {{ edge }};
        if (address_taken) s_axi_awvalid = 0;
        if (data_taken) s_axi_wvalid = 0;
      end
      while (!s_axi_bvalid) {{ edge }};
      if (s_axi_bresp != 0) fail("a register write was answered with an error");
      {{ edge }};
    end
  endtask

  task check_register(input [31:0] address, input [31:0] value, input [8*80-1:0] cause);
    begin
      {{ edge }};
      s_axi_araddr = address;
      {s_axi_arvalid, s_axi_rready} = ~0;
      while (!s_axi_arready) {{ edge }};
      {{ edge }};
      s_axi_arvalid = 0;
      while (!s_axi_rvalid) {{ edge }};
      if (s_axi_rdata !== value || s_axi_rresp != 0) begin
        $display("register %h is %h, expected %h", address[11:0], s_axi_rdata, value);
        fail(cause);
      end
      {{ edge }};
    end
  endtask
