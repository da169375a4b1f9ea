"""What a model will do, found without simulating it."""
