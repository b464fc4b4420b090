"""Frequencies and rates as the command line takes them."""


def engineering(value: float) -> str:
    """Such as 433.92M, 250k or -1.5k, to nine digits."""
    for suffix, scale in ("G", 1e9), ("M", 1e6), ("k", 1e3):
        if abs(value) >= scale:
            return f"{value / scale:.9g}{suffix}"
    return f"{value:.9g}"


def hertz(value: float, digits: int = 9) -> str:
    """Such as 433.92 MHz."""
    text = engineering(float(f"{value:.{digits}g}"))
    return f"{text[:-1]} {text[-1]}Hz" if text[-1].isalpha() else f"{text} Hz"
