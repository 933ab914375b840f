"""The experiments of each paper, with our figures beside the published ones."""
