"""Numbers in notes: a few significant digits, and never an exponent."""

import numpy as np


def number_text(value: float, digits: int = 2) -> str:
    """Whole numbers keep all their digits."""
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return np.format_float_positional(float(f"{value:.{digits}g}"), trim="-")


def percent_text(share: float) -> str:
    """Never 100 % for less than the whole."""
    return "over 99 %" if 0.995 <= share < 1 - 1e-9 else f"{number_text(100 * share)} %"
