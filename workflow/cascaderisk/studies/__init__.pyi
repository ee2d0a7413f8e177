from ._scoring import Results as Results
from ._scoring import Score as Score
from ._scoring import published_numbers as published_numbers
from ._scoring import read_published as read_published
from ._sequences import check_cascades_output as check_cascades_output
from ._sequences import interaction_paths as interaction_paths
from ._sequences import numbered as numbered
from ._sequences import write_cascades as write_cascades
