from types import SimpleNamespace

from snakemake.scheduling.job_scheduler import JobScheduler

from cascaderisk._workflow import _scheduler, keep_one_timer


def test_passes_share_one_timer_and_the_pass_that_it_starts_sets_the_next(monkeypatch):
    clock, timers = SimpleNamespace(now=0.0), []
    monkeypatch.setattr(_scheduler, "monotonic", lambda: clock.now)
    scheduler = SimpleNamespace(_schedule_reevalutation=lambda delay: timers.append(clock.now + delay))
    keep_one_timer(scheduler)
    for now in (0.0, 0.25, 0.5, 1.0, 1.5, 7.0):
        clock.now = now
        scheduler._schedule_reevalutation(1)
    assert timers == [1.0, 2.0, 8.0]


def test_the_pinned_snakemake_has_the_method_and_one_without_it_is_left_alone():
    assert hasattr(JobScheduler, _scheduler._WAKE_LATER)
    keep_one_timer(other := SimpleNamespace())
    assert vars(other) == {}
