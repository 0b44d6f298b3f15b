"""The front desk: people who come in person, with no Telegram."""
