"""What Muster says about its own outages and failures."""
