"""The safety of volunteers who are out: danger zones, tracking, check-ins, SOS and messages."""
