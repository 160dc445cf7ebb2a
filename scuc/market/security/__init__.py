"""Balance, line limits and N-1 security, for the SCUC and the SCED alike."""
