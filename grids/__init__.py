"""Where is the water, and how does it move? Internal to licedrift."""
