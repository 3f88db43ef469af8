"""Models checked against fish, and the models of a single farm."""
