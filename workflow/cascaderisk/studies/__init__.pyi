from ._scoring import Results as Results
from ._scoring import Score as Score
from ._scoring import published_numbers as published_numbers
from ._scoring import read_published as read_published
