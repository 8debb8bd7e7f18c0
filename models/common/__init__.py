"""What the shipped models share."""
