"""The link that a scheme plans for: a channel, and what a budget leaves of it after overhead."""
