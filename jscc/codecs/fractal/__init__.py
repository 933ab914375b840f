"""Fractal image coding: each block is described by a larger block of the same picture."""
