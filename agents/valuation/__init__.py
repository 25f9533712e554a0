"""What one agent would charge: distributions, premium principles, returns and calibration."""
