"""Reasons why volunteers may not be sent to a place, and who may go in spite of them."""
