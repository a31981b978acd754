"""The paper's simulations, and the example study."""
