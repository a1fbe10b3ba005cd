"""The only writer: jobs, incremental sync, and what is derived from SQL."""
