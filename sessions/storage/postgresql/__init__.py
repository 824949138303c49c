"""Django's PostgreSQL backend, made to keep whatever SQLite keeps, exactly as SQLite keeps it.

`jsonb` sorts an object's keys, and the order of classes and channels means something here. So JSON
is stored as text, and read as `jsonb` only inside a lookup.
"""
