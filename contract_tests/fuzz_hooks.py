"""Keeps generated requests away from other servers, quick, and to the point."""

import os

import schemathesis


@schemathesis.hook
def before_call(context, case, kwargs):
    if not isinstance(case.body, dict):
        return
    # A generated URL could name any port on this machine, and the mock would post to it.
    if isinstance(case.body.get("webhooks"), list):
        case.body["webhooks"] = [item for item in case.body["webhooks"] if not _has_url(item)]
    if "://" in str(case.body.get("uri")) or case.body.get("event") == "time_entry.create":
        case.body["uri"] = os.environ["FUZZ_RECEIVER"]
    # Random text names nobody, and would stop every action at its first line.
    if isinstance(case.body.get("person"), str):
        case.body["person"] = f"P{len(case.body['person']) % 12 + 1:05d}"
    # Within the limits, a history can still take minutes to build.
    for size in ("people", "days"):
        if type(case.body.get(size)) is int:
            case.body[size] = min(case.body[size], 2)


def _has_url(item):
    return "://" in str(item)
