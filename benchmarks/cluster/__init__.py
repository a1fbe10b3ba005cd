"""PostgreSQL and Ray as real processes on this machine, and the drill that kills a node."""
