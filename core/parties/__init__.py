"""Parties: people who came together, and work together until their leader splits them up."""
