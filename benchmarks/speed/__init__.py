"""Speed as ratios to peers in the same run, on one core unless stated."""
