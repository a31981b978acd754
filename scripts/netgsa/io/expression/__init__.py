"""Expression data in all its forms."""
