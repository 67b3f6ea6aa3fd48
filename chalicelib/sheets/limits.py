"""How large a spreadsheet may be, and the refusals that name each limit."""

from chalicelib.domain.errors import TooLarge

MEGABYTE = 1024 * 1024
MAX_FILE_BYTES = 100 * MEGABYTE
MAX_UNPACKED_BYTES = 500 * MEGABYTE
MAX_ROWS = 500_000
MAX_ROWS_ABOVE_HEADER = 50
MAX_LINE_CHARACTERS = 2 * MEGABYTE
MAX_COLUMNS = 16_384
# A workbook's sheet is held in memory as one rectangle, empty cells and all.
MAX_WORKBOOK_CELLS = 6_000_000
# A workbook stores a repeated text once, but each cell gets its own copy in memory.
MAX_WORKBOOK_TEXT_BYTES = 100 * MEGABYTE


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise TooLarge(
            f"The file is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB. "
            "Split it, or compress it as zip or gzip."
        )


def check_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise TooLarge(
            f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB. "
            "Split it into several files."
        )


def too_many_rows() -> TooLarge:
    return TooLarge(
        f"The sheet has more than the limit of {MAX_ROWS:,} rows. Split it into several files."
    )


def check_row_count(rows: int) -> None:
    """For a count that still includes the header and whatever stands above it."""
    if rows > MAX_ROWS + MAX_ROWS_ABOVE_HEADER:
        raise too_many_rows()
