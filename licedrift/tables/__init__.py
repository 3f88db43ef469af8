"""Readers of the tables that users bring. Every command reads its tables through these."""
