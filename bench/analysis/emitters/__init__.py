"""What the analyses of emitters share."""
