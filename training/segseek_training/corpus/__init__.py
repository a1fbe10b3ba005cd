"""Description and function pairs: where they come from, and how they are split."""
