"""Carriers protect bytes or words on their way over a link, and know no picture."""
