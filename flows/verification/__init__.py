"""Evidence about the exported Verilog: proofs, mutants and the review package."""
