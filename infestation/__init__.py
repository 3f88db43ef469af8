"""What happens on the fish? Internal to licedrift."""
