"""How quick the real service is, over HTTP."""
