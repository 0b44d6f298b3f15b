"""SOS calls, check-ins and danger zones."""
