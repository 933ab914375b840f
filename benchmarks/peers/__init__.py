"""Other software doing the same work. Compiled peers need their Debian package."""
