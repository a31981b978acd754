"""What netgsa writes. Each file appears whole or not at all."""
