// Feeds knox_counter one line of words.hex, {valid, last, data}, a cycle.
// Prints each block's count, and the cycle in which it was complete.
module bench;
  parameter WIDTH = 8, COUNTER_BITS = 4, LINES = 1;
  reg [WIDTH+1:0] lines[0:LINES-1];
  reg [WIDTH+1:0] line = 0;
  reg clk = 0, rst = 0;
  wire [COUNTER_BITS-1:0] count;
  wire done;
  integer cycle;

  knox_counter counter (
      .clk(clk), .rst(rst), .valid(line[WIDTH+1]), .last(line[WIDTH]), .data(line[WIDTH-1:0]),
      .count(count), .done(done)
  );

  task tick;
    begin
      #1 clk = 1;
      #1 clk = 0;
    end
  endtask

  initial begin
    $readmemh("words.hex", lines);
    // Leave a block half counted, for the reset to clear.
    #1 line = {2'b10, {WIDTH{1'b1}}};
    repeat (20) tick;
    rst = 1;
    tick;
    rst = 0;
    for (cycle = 1; cycle <= LINES + 20; cycle = cycle + 1) begin
      line = cycle <= LINES ? lines[cycle-1] : 0;
      tick;
      if (done) $display("%0d %0d", count, cycle);
    end
    $finish;
  end
endmodule
