"""Stock and parcels."""

import sqlalchemy as sa
from alembic import op

from storage.migrations.steps import add_link

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    op.create_table(
        "stock",
        sa.Column("site_id", sa.Integer(), nullable=False),
        sa.Column("thing", sa.String(), nullable=False),
        sa.Column("amount", sa.Integer(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(["site_id"], ["site.id"], name=op.f("fk_stock_site_id")),
        sa.PrimaryKeyConstraint("site_id", "thing", name=op.f("pk_stock")),
    )
    op.create_table(
        "lack",
        sa.Column("need_id", sa.Integer(), nullable=False),
        sa.Column("thing", sa.String(), nullable=False),
        sa.Column("amount", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["need_id"], ["case_need.id"], name=op.f("fk_lack_need_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("need_id", name=op.f("pk_lack")),
    )
    op.create_table(
        "parcel",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("need_id", sa.Integer(), nullable=False),
        sa.Column("pick_up_id", sa.Integer(), nullable=False),
        sa.Column("drop_id", sa.Integer(), nullable=False),
        sa.Column("site_id", sa.Integer(), nullable=False),
        sa.Column("thing", sa.String(), nullable=False),
        sa.Column("amount", sa.Integer(), nullable=False),
        sa.Column("loaded", sa.Integer(), nullable=True),
        sa.Column("delivered", sa.Integer(), nullable=True),
        sa.Column("returned", sa.Integer(), nullable=False),
        sa.Column("met", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["drop_id"], ["visit.id"], name=op.f("fk_parcel_drop_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["need_id"], ["case_need.id"], name=op.f("fk_parcel_need_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["pick_up_id"], ["visit.id"], name=op.f("fk_parcel_pick_up_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["site_id"], ["site.id"], name=op.f("fk_parcel_site_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_parcel")),
        sqlite_autoincrement=True,
    )
    with op.batch_alter_table("parcel", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_parcel_drop_id"), ["drop_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_parcel_need_id"), ["need_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_parcel_pick_up_id"), ["pick_up_id"], unique=False)

    add_link("stop", "site_id", "site")
