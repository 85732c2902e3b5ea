"""One single-input model per input, and a vote between them, after JP7749341B2."""
