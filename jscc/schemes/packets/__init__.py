"""Pictures in packets, of which any, in any order, will do."""
