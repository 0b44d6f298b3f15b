"""What happens on a tour."""
