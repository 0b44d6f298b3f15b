import sys

import pytest
from sqlalchemy import delete, update

from storage.tables import Assignment, AuditEntry, LedgerEntry, OutboxRow
from storage.values import ACTIVE


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="needs fork, prlimit and /proc")
def test_through_kills_and_one_of_every_fault_the_four_promises_hold(tmp_path):
    from tests.faults import promises
    from tests.faults.drill import FAULTS, Drill

    with Drill(tmp_path, seed=1, volunteers=4) as drill:
        town = drill.town
        town.post_job()
        drill.site.round()
        town.write_to_one_who_has_left()
        town.write_what_telegram_refuses()
        drill.live("repeated updates", "reordered updates", "clock forward", "full disk")
        drill.live("locked database", "429", "5xx")
        drill.live()
        drill.live("clock back", "dead solver", "time-out", "lost answer")
        drill.settle()
        assert drill.broken == [] and all(drill.injected[each] for each in FAULTS)

        # Each check must be able to fail.
        with drill.database.write() as db:
            db.exec(delete(AuditEntry))
            db.exec(delete(LedgerEntry))
            db.exec(update(OutboxRow).values(reported=False))
            together = {"person_id": 1, "state": ACTIVE[0], "engaged": None}
            db.exec(update(Assignment).values(**together, starts_at=drill.clock().replace(2000)))
        assert all(list(check(town)) for check in promises.IN_THE_END)
