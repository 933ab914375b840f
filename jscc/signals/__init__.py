"""Signals as arrays and as files. They know nothing of what a signal means."""
