from ._flow import AcGrid as AcGrid
from ._flow import AcState as AcState
from ._network import has_reactive_data as has_reactive_data
from ._network import lacks as lacks
from ._secure_dispatch import ac_secure_dispatch as ac_secure_dispatch
from ._settings import Shedding as Shedding
from ._simulator import AcModel as AcModel
