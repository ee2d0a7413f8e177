from ._advice import NO_RISK as NO_RISK
from ._advice import Advice as Advice
from ._problem import Problem as Problem
from ._safer_dispatch import mitigate as mitigate
from ._safer_dispatch import safer_dispatch as safer_dispatch
from ._upgrades import choose_upgrades as choose_upgrades
from ._upgrades import upgrades as upgrades
