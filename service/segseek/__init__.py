"""Find code from a plain-language description."""
