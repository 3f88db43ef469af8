"""`licedrift serve`: a web map of a run, and the service behind it."""
