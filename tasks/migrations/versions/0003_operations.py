"""Directions as runs of their own, who made what, the workers' register, and cached copies still to be removed."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    # No foreign key: for that SQLite would rebuild `runs`, and dropping the old table would delete every result.
    op.add_column("runs", sa.Column("parent_id", sa.String(32)))
    op.create_index("ix_runs_parent_id", "runs", ["parent_id"])
    op.add_column("runs", sa.Column("direction", sa.String(1)))
    op.add_column("runs", sa.Column("missed_at", sa.Double))
    for table in ("runs", "uploads"):
        op.add_column(table, sa.Column("creator", sa.String(64), nullable=False, server_default=""))
    op.create_table(
        "workers",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("seen_at", sa.Double, nullable=False),
    )
    op.create_table(
        "cache_removals",
        sa.Column("run_id", sa.String(32), primary_key=True),
        sa.Column("cache_key", sa.String(64), nullable=False),
    )
