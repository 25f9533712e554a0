"""Markets in which risk passes only along links, so that each agent has a price of its own."""
