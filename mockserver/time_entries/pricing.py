"""An entry's cost and charge, in decimal arithmetic."""

from decimal import ROUND_HALF_UP, Decimal

from mockserver.time_entries.account import Account
from mockserver.time_entries.records import TimeEntry

_PENNY = Decimal("0.01")


def billing_fields(account: Account, entry: TimeEntry) -> dict[str, str | None]:
    record = account.linked_record(entry)
    effort = account.effort_classes.get(entry.effort_class_id)
    rate = effort.charge_rate if effort else None
    charge_type = None
    charge = None
    if record and record.fixed_price is not None:
        charge_type = "fixed_price"
        charge = record.fixed_price
    elif rate is not None:
        charge_type = "time_material"
        charge = rate * entry.time_spent / 60
    multiplier = effort.cost_multiplier if effort else 1
    return {
        "cost": _text(entry.cost_per_hour * multiplier * entry.time_spent / 60),
        "cost_currency": entry.cost_currency or account.policy.currency,
        "charge": _text(charge),
        "charge_rate": _text(rate),
        "charge_currency": charge_type and account.policy.currency,
        "charge_type": charge_type,
        "activityID": f"ACT-{(charge_type or 'unbilled').upper()}" if record else None,
        "agreementID": f"AGR-{record.customer_id}-{record.service_id}" if record else None,
        "rateID": effort.rate_id if effort and record else None,
    }


def _text(amount: Decimal | None) -> str | None:
    """As the vendor writes decimals: `120.5`, `120.0`."""
    if amount is None:
        return None
    text = str(amount.quantize(_PENNY, ROUND_HALF_UP) + 0)
    return text.removesuffix("0")
