"""The names of the settings. `make generate` writes this file."""

from collections.abc import Sequence
from typing import Literal, TypedDict


class SettingsOptions(TypedDict, total=False):
    """The settings as keys, for `sandbox.configure` and a scenario's `settings`."""

    strict: bool
    auth: bool
    timezone: str
    max_lag: str
    order: Literal["receipt", "creation"]
    default_page_size: int
    max_page_size: int
    links_keep_filters: bool
    match_case: bool
    refuse_unknown_event_types: bool
    refuse_unknown_parameters: bool
    refuse_loose_times: bool
    accept_basic_auth: bool
    auto_approve: bool
    later_job_events: Literal["changed", "created", "none"]
    date_form: Literal["date", "date-time"]
    durations_keep_seconds: bool
    signature_header: str
    signature_hash: Literal["sha1", "sha256", "sha384", "sha512"]
    signature_key_encoding: Literal["base64", "hex", "utf-8"]
    signature_digest_encoding: Literal["base64", "hex"]
    signature_prefix: str
    webhook_send_at: Literal["receipt", "creation"]
    webhook_timeout: str
    webhook_success: Sequence[str]
    webhook_retries: Sequence[str]
    webhook_retry_blocks: bool
    webhook_concurrency: int
    rate_limit: bool
    hide_deleted: bool
    unique_source_ids: bool
    timesheet_as_list: bool
    day_totals_as_text: bool
    jwt_time: Literal["real", "sandbox"]
