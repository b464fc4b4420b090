"""What the tests and the measuring scripts share."""
