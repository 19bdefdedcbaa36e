"""A quick subset of the power cuts that `wavetally bench --only power_cuts --long` makes."""

import pytest

from wavetally_hil.power_cuts.campaign import CUTS_PER_SEED, cut_power

pytestmark = pytest.mark.usefixtures("micropython")
SEEDS = range(4)


@pytest.mark.parametrize(("rig", "tear"), [("fat", "old"), ("littlefs", "old"), ("littlefs", "erased")])
def test_a_cut_spares_earlier_recordings_and_costs_at_most_30_s(rig, tear):
    cuts = cut_power(rig, tear, SEEDS)
    assert len(cuts) == len(SEEDS) * CUTS_PER_SEED
    assert all(cut.earlier_intact and cut.resumes and not cut.stale for cut in cuts)
    assert 0 < max(cut.lost_s for cut in cuts) <= 30


def test_a_cut_that_erases_its_sector_while_logging_harms_a_plain_log_but_not_ours():
    ours, plain = (
        [cut for cut in cut_power(rig, "erased", SEEDS) if cut.phase == "logging"]
        for rig in ("fat", "plain_fat")
    )
    assert all(cut.earlier_intact and cut.resumes and cut.lost_s <= 30 for cut in ours)
    assert not all(cut.earlier_intact for cut in plain)
