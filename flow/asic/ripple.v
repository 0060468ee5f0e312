// For Yosys's techmap: an adder as a chain of one-bit full adders. Its name sorts before those of
// Yosys's own rules, which build a faster and larger carry tree.
(* techmap_celltype = "$alu" *)
module _00_ripple (A, B, CI, BI, X, Y, CO);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  input CI, BI;
  output [Y_WIDTH-1:0] X, Y, CO;

  wire [Y_WIDTH-1:0] a, wide_b;
  \$pos #(.A_SIGNED(A_SIGNED), .A_WIDTH(A_WIDTH), .Y_WIDTH(Y_WIDTH)) widen_a (.A(A), .Y(a));
  \$pos #(.A_SIGNED(B_SIGNED), .A_WIDTH(B_WIDTH), .Y_WIDTH(Y_WIDTH)) widen_b (.A(B), .Y(wide_b));
  wire [Y_WIDTH-1:0] b = BI ? ~wide_b : wide_b;
  wire [Y_WIDTH:0] carry = {CO, CI};
  assign X = a ^ b;

  genvar i;
  generate
    for (i = 0; i < Y_WIDTH; i = i + 1) begin : place
      \$fa #(.WIDTH(1)) adder (.A(a[i]), .B(b[i]), .C(carry[i]), .X(CO[i]), .Y(Y[i]));
    end
  endgenerate
endmodule
