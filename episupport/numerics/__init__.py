"""The solvers. Each checks its input, cuts time into segments, and steps through them."""
