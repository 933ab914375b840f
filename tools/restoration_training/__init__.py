"""The parts of `tools/restoration.py`."""
