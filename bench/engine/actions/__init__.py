"""What a protocol can do on the bench."""
