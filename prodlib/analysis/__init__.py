"""What can be done with any fit."""
