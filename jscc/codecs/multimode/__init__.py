"""Multimode DCT coding: each block takes one of a few fixed-length codes."""
