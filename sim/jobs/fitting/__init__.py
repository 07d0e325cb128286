"""The parts of `fit`: a charge on the model's grid, what its curve says, the solver, and what lies beyond its end."""
