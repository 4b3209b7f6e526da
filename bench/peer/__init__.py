"""The opponents: other solvers, compiled for each model and for this processor."""
