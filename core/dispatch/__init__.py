"""Who goes where: scoring, rounds, offers, calls and the ledger."""
