"""Work out what a payment cost in pounds, from whichever amounts it states."""

from decimal import Decimal

from chalicelib.domain.errors import Problem
from chalicelib.domain.jsonio import Json
from chalicelib.domain.money import LARGEST_AMOUNT, ZERO, to_pence_precision
from chalicelib.domain.rates import Rate, gbp_rate


def price(payment: Json, publication_date: str | None) -> list[Problem]:
    """Set `amount_gbp` and `vat_gbp` on the payment where they can be known. Gives warnings."""
    warnings = _adopt_amount_ex_vat(payment)
    when = payment.get("date_paid") or payment.get("date_applied") or publication_date
    if "amount_inc_vat_gbp" in payment:
        warnings += _split_inclusive_amount(payment)
    elif "amount_gbp" not in payment:
        warnings += _convert(payment, when)
    elif "vat" in payment and "vat_gbp" not in payment:
        warnings += _carry_vat_over(payment)
    for fund in payment.get("fund", []):
        _convert_fund(fund, when)
    return warnings


def _adopt_amount_ex_vat(payment: Json) -> list[Problem]:
    ex_vat = payment.pop("amount_ex_vat_gbp", None)
    if ex_vat is None:
        return []
    if payment.setdefault("amount_gbp", ex_vat) != ex_vat:
        message = f"{ex_vat} differs from amount_gbp, {payment['amount_gbp']}, which was used."
        return [Problem("amount_ex_vat_gbp", message)]
    if ex_vat == payment.get("amount_inc_vat_gbp"):
        payment.setdefault("vat_gbp", ZERO)
    return []


def _split_inclusive_amount(payment: Json) -> list[Problem]:
    inclusive, stated = payment["amount_inc_vat_gbp"], payment.get("amount_gbp")
    if "vat_gbp" not in payment:
        if payment.get("currency") == "GBP" and "vat" in payment:
            payment["vat_gbp"] = payment["vat"]
        elif stated and inclusive / stated > 1:
            payment["vat_gbp"] = inclusive - stated
    payment["amount_gbp"] = inclusive - payment.get("vat_gbp", ZERO)
    if stated is None or stated == payment["amount_gbp"]:
        return []
    message = (
        f"{inclusive} is not the amount without VAT, {stated}, plus VAT of "
        f"{payment.get('vat_gbp', ZERO)}. The cost is taken as {inclusive}."
    )
    return [Problem("amount_inc_vat_gbp", message)]


def _carry_vat_over(payment: Json) -> list[Problem]:
    """VAT stated only in pounds under `vat` is still VAT; in another currency it is a guess."""
    if payment.get("currency") == "GBP":
        payment["vat_gbp"] = payment["vat"]
    elif payment["vat"]:
        return [Problem("vat_gbp", "There is `vat` but no `vat_gbp`, so the cost has no VAT.")]
    return []


def _convert(payment: Json, when: str | None) -> list[Problem]:
    amount, currency = payment.get("amount"), payment.get("currency")
    if amount is None:
        return [Problem("amount_gbp", "No amount is given, so the payment is unpriced.")]
    if currency is None:
        return [Problem("currency", "The amount has no currency, so the payment is unpriced.")]
    rate = gbp_rate(currency, when)
    pounds = _in_pounds(amount, rate)
    if rate is None or pounds is None:
        message = f"No ECB rate converts {currency}, so the payment is unpriced. Give amount_gbp."
        return [Problem("currency", message)]
    payment["amount_gbp"] = pounds
    if "vat" in payment and (vat := _in_pounds(payment["vat"], rate)) is not None:
        payment.setdefault("vat_gbp", vat)
    if currency == "GBP":
        return []
    payment["exchange_rate"] = {"rate": rate.gbp_per_unit, "date": rate.date, "source": "ECB"}
    used = f"so {currency} was converted at the rate of {rate.date}."
    if "date_paid" not in payment:
        return [Problem("date_paid", f"The payment has no date, {used}")]
    if rate.outside_table:
        return [Problem("date_paid", f"The table of ECB rates does not reach {when}, {used}")]
    return []


def _convert_fund(fund: Json, when: str | None) -> None:
    if "amount_gbp" not in fund and "amount" in fund and "currency" in fund:
        pounds = _in_pounds(fund["amount"], gbp_rate(fund["currency"], when))
        if pounds is not None:
            fund["amount_gbp"] = pounds


def _in_pounds(amount: Decimal, rate: Rate | None) -> Decimal | None:
    if rate is None or abs(amount * rate.gbp_per_unit) >= LARGEST_AMOUNT:
        return None
    return to_pence_precision(amount * rate.gbp_per_unit)
