"""Steppers, solvers and the compilation behind them."""
