from ._hour_sample import HourSample as HourSample
from ._hour_sample import choose_hours as choose_hours
from ._hourly_dispatch import HourlyDispatch as HourlyDispatch
from ._hours import Hours as Hours
from ._hours_sources import read_hours as read_hours
