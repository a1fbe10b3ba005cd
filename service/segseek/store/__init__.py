"""SQL is the truth: everything else in a data folder can be rebuilt from it."""
