"""Solvers, and the certificates that check them. Nothing here reads a file or prints."""
