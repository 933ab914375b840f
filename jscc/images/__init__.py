"""Pictures as arrays and as files, and the measure of their quality."""
