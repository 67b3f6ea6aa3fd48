"""A row's payment, priced in the same way as one that arrives as JSON."""

import re
from decimal import Decimal

from chalicelib.domain.identifiers import is_email
from chalicelib.domain.jsonio import Json
from chalicelib.domain.money import cost
from chalicelib.domain.pricing import price
from chalicelib.domain.text import name_key
from chalicelib.sheets.cells.money import DOLLARS, Amount
from chalicelib.sheets.fields import IDENTIFIERS, Field
from chalicelib.sheets.layouts import problem_free_feedback
from chalicelib.sheets.row_values import RowValues
from chalicelib.sheets.table import Column, Table

_EMAIL = re.compile(r"[<(]?([^\s@<>(),;]{1,64}@[^\s@<>(),;]{1,255})[>)]?")
_INVOICED = (Field.INVOICED, Field.INVOICED_EX_VAT, Field.INVOICED_VAT)
_SAYS_NO_DISCOUNT = ("no", "n", "false")


class PaymentReader:
    def __init__(self, table: Table, cost_currency: str | None) -> None:
        self._cost_column = table.cost
        self._currency = cost_currency
        self._split_by_commas = table.sheet.separator == ","
        self._width = len(table.columns)

    def read(self, row: RowValues, institution: str | None) -> tuple[Json, Amount | None]:
        """The payment, and what the row adds to the total of the file's own cost column."""
        payment = _particulars(row, institution)
        stated = self._add_amounts(row, payment)
        warnings = price(payment, row.first(Field.DATE_PUBLISHED, Field.DATE_ONLINE))
        for warning in warnings:
            if warning.field not in ("amount_gbp", "vat_gbp"):
                message = warning.message.removesuffix(" Give amount_gbp.")
                kind = "vat_disagrees" if warning.field == "amount_inc_vat_gbp" else "conversion"
                row.remark(self._cost_column, "warning", message, kind)
        with_vat = "amount_gbp" in payment and Field.GBP_EX_VAT not in row.found
        if with_vat and "vat_gbp" not in payment and Field.INVOICED_EX_VAT not in row.found:
            payment.setdefault("amount_inc_vat_gbp", payment["amount_gbp"])  # The split is unknown.
        self._explain_missing_cost(row, payment)
        return payment, stated

    def _add_amounts(self, row: RowValues, payment: Json) -> Amount | None:
        self._distrust_split_cost(row)
        if Field.COST in row.unreadable:
            return None
        _add_invoiced(row, payment)
        for name, field in (("amount_gbp", Field.GBP_EX_VAT), ("vat_gbp", Field.GBP_VAT)):
            if (pounds := _in_pounds(row, field)) is not None:
                payment[name] = pounds
        amount: Amount | None = row.first(Field.COST)
        if amount is None:
            return None
        expected = self._currency or row.first(Field.CURRENCY) or amount.currency
        if expected is None:
            message = "The row does not say which currency this is in. Left unpriced."
            row.remark(self._cost_column, "warning", message, "no_currency")
            for name in ("amount", "vat", "amount_gbp", "vat_gbp"):
                payment.pop(name, None)
            return None
        currency = _currency_of(row, self._cost_column, amount, expected)
        if currency == "GBP":
            payment["amount_inc_vat_gbp"] = amount.value
        else:
            # The cost column decides, so other amounts stay only if they are part of it.
            payment.pop("amount_gbp", None)
            payment.pop("vat_gbp", None)
            vat = payment.pop("vat", None)
            if vat is not None and payment.get("currency", currency) == currency:
                payment["vat"] = vat
            row.found.pop(Field.GBP_EX_VAT, None)
            net = payment.get("amount") if row.found.pop(Field.INVOICED_EX_VAT, None) else None
            if net and payment.get("currency", currency) == currency and amount.value / net >= 1:
                payment.setdefault("vat", amount.value - net)
            payment |= {"amount": amount.value - payment.get("vat", 0), "currency": currency}
        if currency != expected:
            message = (
                f"This cell is in {currency}, and its column in {expected}. It was read as "
                f"{currency}, and is not part of the column's total."
            )
            row.remark(self._cost_column, "warning", message, "other_currency")
            return None
        return Amount(amount.value, currency)

    def _distrust_split_cost(self, row: RowValues) -> None:
        """Without quotation marks, a CSV file turns 1,800.00 into the two cells 1 and 800.00."""
        position = self._cost_column.position
        if not self._split_by_commas or len(row.cells) <= self._width:
            return
        written = ",".join(row.cells[position : position + 2])
        if re.fullmatch(r"\D*(\d{1,3},\d{3}(\.\d+)?|[\d.]+,\d\d)", written):
            row.found.pop(Field.COST, None)
            row.unreadable.add(Field.COST)
            message = (
                f"{written!r} seems to be one amount, split in two by its comma. "
                "Put it in quotation marks. Left unpriced."
            )
            row.remark(self._cost_column, "warning", message, "unreadable")

    def _explain_missing_cost(self, row: RowValues, payment: Json) -> None:
        if Field.COST in row.found or Field.COST in row.unreadable:
            return
        if (pounds := cost(payment)) is None:
            message = "The row has no cost, so the payment is unpriced."
            if sum(map(bool, row.cells)) == 1 and row.found.keys().isdisjoint(IDENTIFIERS):
                message += " If the row is a heading or a footnote, delete it."
            row.remark(self._cost_column, "warning", message, "unpriced")
        else:
            message = (
                f"The cost is empty, and was worked out as £{pounds:,} from the row's other "
                "amounts. It counts in reports, but is not part of the column's total."
            )
            row.remark(self._cost_column, "warning", message, "cost_worked_out")


def person(text: str) -> Json:
    """An e-mail address becomes an identifier, which keeps it private."""
    if "@" not in text:
        return {"name": text}
    emails = [address for address in _EMAIL.findall(text) if is_email("", address)]
    if not emails:
        return {"name": text}
    name = " ".join(_EMAIL.sub("", text).split()).strip(" ,;")
    identifiers = [{"type": "email", "id": address} for address in dict.fromkeys(emails)]
    return ({"name": name} if name else {}) | {"identifier": identifiers}


def _particulars(row: RowValues, institution: str | None) -> Json:
    submitter, discounts = row.first(Field.SUBMITTED_BY), row.first(Field.DISCOUNTS) or "no"
    problem_free = row.first(Field.PROBLEM_FREE)
    stated = {
        "date_applied": row.first(Field.DATE_APPLIED),
        "submitted_by": submitter and person(submitter),
        "organisation_name": row.first(Field.INSTITUTION) or institution,
        "organisation_department": row.first(Field.DEPARTMENT),
        "date_paid": row.first(Field.DATE_PAID, Field.PERIOD),
        "discounts": discounts.lower() not in _SAYS_NO_DISCOUNT
        and [name for part in discounts.split(";") if (name := part.strip())],
        "fund": _funds(row),
        "publication_process_feedback": problem_free is not None
        and [problem_free_feedback(problem_free)],
        "notes": "\n".join(row.numbered(Field.NOTES).values()),
    }
    payment = {name: value for name, value in stated.items() if value}
    if (additional := _in_pounds(row, Field.ADDITIONAL_COSTS)) is not None:
        payment["additional_costs"] = additional
    return payment


def _funds(row: RowValues) -> list[Json]:
    funds: dict[int, Json] = {n: {"name": name} for n, name in row.numbered(Field.FUND).items()}
    unlisted: list[Json] = []
    # Numbered amounts come first, so that a named one goes to a fund that has none yet.
    for column, amount in sorted(
        row.found.get(Field.FUND_AMOUNT, ()), key=lambda f: bool(f[0].fund)
    ):
        currency = _currency_of(row, column, amount, column.currency or "GBP")
        share: Json = {"amount_gbp": amount.value}
        if currency != "GBP":
            share = {"amount": amount.value, "currency": currency}
        if not column.fund:
            if amount.value or column.number in funds:
                funds.setdefault(column.number, {}).update(share)
            continue
        named = [f for f in funds.values() if name_key(f.get("name", "")) == name_key(column.fund)]
        if without_amount := [fund for fund in named if len(fund) == 1]:
            without_amount[0].update(share)
        elif amount.value and not named:
            unlisted.append({"name": column.fund} | share)
    return [funds[number] for number in sorted(funds)] + unlisted


def _add_invoiced(row: RowValues, payment: Json) -> None:
    """The amount in the currency of the invoice. A record keeps it without VAT, where known."""
    currency = row.first(Field.CURRENCY)
    values: dict[Field, Decimal] = {}
    for field in _INVOICED:
        if field not in row.found:
            continue
        column, amount = row.found[field][0]
        expected = column.currency or currency or amount.currency
        named = expected and _currency_of(row, column, amount, expected)
        if values and named != currency:
            del row.found[field]
            message = f"This cell is in {named}, unlike the row's other amounts. Left out."
            row.remark(column, "warning", message, "other_currency")
            continue
        if named != expected:
            message = f"This cell is in {named}, not {expected}, and was read as {named}."
            row.remark(column, "warning", message, "other_currency")
        currency, values[field] = named, amount.value
    gross, net, vat = (values.get(field) for field in _INVOICED)
    if gross is not None and net and vat is None and gross / net >= 1:
        vat = gross - net
    if gross is not None:
        net = gross - (vat or 0)
    stated = {"amount": net, "vat": vat, "currency": currency}
    payment.update({name: value for name, value in stated.items() if value is not None})


def _currency_of(row: RowValues, column: Column, amount: Amount, expected: str) -> str:
    if amount.currency == "USD" and "US" not in row.cell(column).upper():
        # A bare dollar sign belongs to whichever dollar the column or the row names.
        return next(c for c in (expected, row.first(Field.CURRENCY), "USD") if c in DOLLARS)
    return amount.currency or expected


def _in_pounds(row: RowValues, field: Field) -> Decimal | None:
    """Additional costs may stand in several columns, which add up."""
    found = row.found.pop(field, ())
    kept = []
    for column, amount in found if field is Field.ADDITIONAL_COSTS else found[:1]:
        currency = amount.currency or column.currency or "GBP"
        if currency == "GBP":
            kept.append((column, amount))
        else:
            message = f"This cell is in {currency}, where only pounds can be kept. Left out."
            row.remark(column, "warning", message, "other_currency")
    if not kept:
        return None
    row.found[field] = kept
    return sum((amount.value for _, amount in kept), Decimal(0))
