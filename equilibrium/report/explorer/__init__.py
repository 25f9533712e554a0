"""The interactive page of `equilibrium explore`, and the server that it shares with the lessons."""
