"""Monte Carlo runs, their statistics, and plots."""

from jscc.experiments.simulation import Simulation, simulate

__all__ = ["Simulation", "simulate"]
