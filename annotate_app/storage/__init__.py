"""A project on disk: SQLite, the vector file, migrations and exports."""
