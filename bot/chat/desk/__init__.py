"""The front desk, which signs up walk-ins."""
