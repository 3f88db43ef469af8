"""Who reaches whom? Internal to licedrift."""
