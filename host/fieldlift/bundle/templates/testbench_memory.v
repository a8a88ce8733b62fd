  // The memory: as large as the data sheet says, with one burst under way in each direction.
  localparam [31:0] BASE = 'h{{ "%08x" % base_address }}, BYTES = 32'd{{ interface.memory.bytes }}, WORD_BYTES = {{ bus.data_bits // 8 }};
  reg [8*WORD_BYTES-1:0] memory [0:BYTES/WORD_BYTES];
  reg [8*WORD_BYTES-1:0] stored;
  reg [31:0] memory_dice = 3;
  integer write_place = 0, writes_left = 0, read_place = 0, reads_left = 0;
  wire [3:0] memory_goes = stalling ? memory_dice[3:0] | memory_dice[7:4] : 15;

  function outside(input [31:0] address, input [7:0] length);
    outside = address < BASE || address - BASE + (length + 1) * WORD_BYTES > BYTES;
  endfunction

  always @(posedge {{ clock_of.m_axi_awvalid }}) begin
    memory_dice <= shuffled(memory_dice);

    if (m_axi_bready) m_axi_bvalid <= 0;
    if (m_axi_awvalid && m_axi_awready) begin
      if (outside(m_axi_awaddr, m_axi_awlen)) fail("the core wrote outside its memory");
      write_place = (m_axi_awaddr - BASE) / WORD_BYTES;
      writes_left = m_axi_awlen + 1;
      m_axi_bid <= m_axi_awid;
    end
    if (m_axi_wvalid && m_axi_wready) begin
      if (m_axi_wlast != (writes_left == 1)) fail("wlast does not mark the end of a burst");
      memory[write_place] <= m_axi_wdata;
      write_place = write_place + 1;
      writes_left = writes_left - 1;
      m_axi_bvalid <= m_axi_wlast;
    end
    m_axi_awready <= writes_left == 0 && !m_axi_wready && !m_axi_bvalid && memory_goes[0];
    m_axi_wready <= writes_left > 0 && memory_goes[1];

    if (m_axi_arvalid && m_axi_arready) begin
      if (outside(m_axi_araddr, m_axi_arlen)) fail("the core read outside its memory");
      read_place = (m_axi_araddr - BASE) / WORD_BYTES;
      reads_left = m_axi_arlen + 1;
      m_axi_rid <= m_axi_arid;
    end
    if (!m_axi_rvalid || m_axi_rready) begin
      m_axi_rvalid <= reads_left > 0 && memory_goes[2];
      if (reads_left > 0 && memory_goes[2]) begin
        // Real memory holds noise, not X, where nothing was written.
        stored = memory[read_place];
        m_axi_rdata <= ^stored === 0 || ^stored === 1 ? stored : {WORD_BYTES / 4{memory_dice}};
        m_axi_rlast <= reads_left == 1;
        read_place = read_place + 1;
        reads_left = reads_left - 1;
      end
    end
    m_axi_arready <= reads_left == 0 && !m_axi_rvalid && memory_goes[3];

    if (!running) begin
      writes_left = 0;
      reads_left = 0;
      {m_axi_awready, m_axi_wready, m_axi_bvalid, m_axi_arready, m_axi_rvalid} <= 0;
    end
  end
