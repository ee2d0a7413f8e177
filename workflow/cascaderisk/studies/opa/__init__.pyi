from ._evolution import run_all as run_all
from ._grid import set_up_table as set_up_table
from ._policies import OpaPolicy as OpaPolicy
from ._run import run_opa as run_opa
from ._scores import opa_scores as opa_scores
from ._settings import OpaModel as OpaModel
from ._settings import OpaStudy as OpaStudy
from ._tables import opa_tables as opa_tables
