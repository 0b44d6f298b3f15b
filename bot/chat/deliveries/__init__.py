"""Deliveries in chat: the carrier's words and keys, and what admins and residents are told."""
