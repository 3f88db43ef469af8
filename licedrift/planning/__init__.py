"""For planners: new sites, siting maps and the network of farms, all from a finished run."""
