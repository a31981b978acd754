"""The netgsa command."""
