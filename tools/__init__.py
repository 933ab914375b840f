"""Commands that regenerate the data shipped in the package. Run them from a checkout."""
