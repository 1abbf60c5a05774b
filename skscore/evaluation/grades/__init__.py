"""Rating scales: given, fitted, calibrated and validated."""
