"""What is traded, and on what terms."""
