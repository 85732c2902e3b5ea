"""Our own files, in and out."""
