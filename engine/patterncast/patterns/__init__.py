"""The fitted parts of a pattern model: level, patterns, transitions and source days."""
