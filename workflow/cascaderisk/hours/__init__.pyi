from ._hour_sample import HourSample as HourSample
from ._hour_sample import choose_hours as choose_hours
from ._hourly_dispatch import HourlyDispatch as HourlyDispatch
from ._hours import Hours as Hours
from ._hours_and_changes import hours_for_a_changed_grid as hours_for_a_changed_grid
from ._hours_sources import read_hours as read_hours
from ._hours_times import gaps_after as gaps_after
