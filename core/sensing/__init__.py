"""Devices, and working out from all that is known where human eyes are still needed."""
