"""The commands for distances by sea, and for land and sea grids."""
