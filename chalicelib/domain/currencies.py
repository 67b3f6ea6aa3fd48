"""ISO 4217 currency codes."""

from chalicelib.domain.errors import shown

# Answered without loading the whole ISO list, which would slow a cold start.
_COMMON = frozenset({"GBP", "EUR", "USD", "CHF", "AUD", "CAD", "JPY"})
# Withdrawn from the ISO list, but still found on old invoices and price lists.
_WITHDRAWN = frozenset(
    {"ANG", "BGN", "BYR", "CYP", "EEK", "HRK", "LTL", "LVL", "MTL", "SIT", "SKK", "VEF", "ZWL"}
)


def is_currency(code: str) -> bool:
    if code in _COMMON or code in _WITHDRAWN:
        return True
    import pycountry

    return code.isupper() and pycountry.currencies.get(alpha_3=code) is not None


def checked_currency(text: str) -> str:
    if not is_currency(text.upper()):
        raise ValueError(f"{shown(text)} is not an ISO currency code such as GBP, EUR or USD.")
    return text.upper()
