"""Runs: planning them, carrying them out in parts, keeping their state, and using it again."""
