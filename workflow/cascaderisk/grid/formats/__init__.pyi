from ._ppc import case_from_ppc as case_from_ppc
from ._read import case_path as case_path
from ._read import read_case as read_case
from ._write import save_case as save_case
