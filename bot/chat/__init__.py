"""What Muster says, and what it makes of the answers."""
