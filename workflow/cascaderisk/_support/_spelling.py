"""A note or an error names a setting as `load_level`, in backticks. Under the command, that becomes `--load-level`."""

import re

# The flag of each setting, while a command runs.
FLAGS: dict[str, str] = {}


def spelled(message: str) -> str:
    message = re.sub(r"^options: (\w+)(\.[^:]*)?:", r"`\1`:", message) if FLAGS else message
    return re.sub(r"`(\w+)`", lambda match: FLAGS.get(match[1], match[0]), message)
