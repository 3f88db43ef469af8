"""Where do the larvae go? Internal to licedrift."""
