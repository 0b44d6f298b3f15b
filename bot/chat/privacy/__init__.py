"""What people hear about erasure and retention."""
