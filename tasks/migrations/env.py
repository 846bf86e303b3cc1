"""Alembic's entry point. `tasks.database.migrate` supplies the connection, already locked."""

from alembic import context

from tasks.tables import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata, render_as_batch=True)
with context.begin_transaction():
    context.run_migrations()
