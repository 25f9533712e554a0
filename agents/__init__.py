"""One decision maker: probabilities, wealth, utility and demand."""
