"""Messages: free text and media that no conversation took, and how people sort them."""
