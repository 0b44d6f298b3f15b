"""Plans a round from a snapshot: who goes where, and what is left short."""
