"""What Muster does, whoever asks for it."""
