from ._findings import findings as findings
from ._grid_page import grid_page as grid_page
from ._pages import VERDICTS as VERDICTS
from ._pages import table_page as table_page
from ._pages import verdict_counts as verdict_counts
from ._scorecard import joined_scorecards as joined_scorecards
from ._scorecard import scorecard as scorecard
from .figures import save_figure as save_figure
