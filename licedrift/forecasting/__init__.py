"""The commands that model lice on farmed fish: pressure and forecasts."""
