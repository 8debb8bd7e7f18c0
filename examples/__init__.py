"""Data for the shipped models."""
