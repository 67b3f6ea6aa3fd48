"""What a spreadsheet calls its columns."""


def column_letters(position: int) -> str:
    """A for 0, AA for 26."""
    higher, last = divmod(position, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def column_number(letters: bytes) -> int:
    """1 for A, 27 for AA."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
