"""A sandbox's settings. Most stand for an assumption that docs/fidelity.md grades."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypedDict
from zoneinfo import ZoneInfo, available_timezones

from msgspec import Meta, Struct

from mockserver.core.documents import convert
from mockserver.core.durations import parse_duration
from mockserver.core.encoding import to_builtins
from mockserver.core.errors import InputError, quote, unknown
from mockserver.people_first.signing import SIGNATURE_HEADER, DigestEncoding, Hash, KeyEncoding

_PAGE_SIZE = Meta(ge=1, le=10_000)
_FRAMING_HEADERS = ("content-length", "content-type", "host", "transfer-encoding", "connection")


def _about(text: str) -> Meta:
    return Meta(description=text)


class SigningScheme(TypedDict):
    hash: Hash
    key_encoding: KeyEncoding
    digest_encoding: DigestEncoding
    prefix: str


class Settings(Struct, frozen=True, forbid_unknown_fields=True):
    strict: Annotated[bool, _about("Refuse, with 400, any request that would get a warning.")] = (
        False
    )
    auth: Annotated[bool, _about("Require a token and a tenant.")] = True
    timezone: Annotated[
        str, Meta(pattern=r"^[A-Za-z0-9_+/-]{1,64}\Z"), _about("The company's IANA time zone.")
    ] = "Europe/London"

    max_lag: Annotated[str, _about("The longest wait between creation and receipt.")] = "0s"
    order: Annotated[
        Literal["receipt", "creation"], _about("The time by which the stream sorts its events.")
    ] = "receipt"
    default_page_size: Annotated[
        int,
        _PAGE_SIZE,
        _about("The events on a page when a poll gives no page[Limit], up to max_page_size."),
    ] = 100
    max_page_size: Annotated[
        int, _PAGE_SIZE, _about("A larger page[Limit] is cut down to this.")
    ] = 1000
    links_keep_filters: Annotated[bool, _about("Page links repeat the filters.")] = True
    match_case: Annotated[bool, _about("Parameter and type names need their exact case.")] = False
    refuse_unknown_event_types: Annotated[
        bool, _about("Answer 400 to an unknown type, and not an empty page.")
    ] = False
    refuse_unknown_parameters: Annotated[
        bool, _about("Answer 400 to an unknown parameter of a poll.")
    ] = False
    refuse_loose_times: Annotated[
        bool, _about("Answer 400 unless a time is in UTC and has seconds.")
    ] = False
    accept_basic_auth: Annotated[bool, _about("The stream takes Basic anything:TOKEN.")] = True
    auto_approve: Annotated[bool, _about("Closed standard time pairs approve themselves.")] = False
    later_job_events: Annotated[
        Literal["changed", "created", "none"],
        _about("Which salary and pattern events a second job raises."),
    ] = "changed"
    date_form: Annotated[
        Literal["date", "date-time"], _about("How new events write a date field.")
    ] = "date"
    durations_keep_seconds: Annotated[
        bool, _about("A clocked pair's Duration counts the seconds that its times leave out.")
    ] = False

    signature_header: Annotated[
        str, Meta(pattern=r"^[A-Za-z0-9-]{1,64}\Z"), _about("The header that holds the signature.")
    ] = SIGNATURE_HEADER
    signature_hash: Annotated[Hash, _about("The HMAC's hash.")] = "sha256"
    signature_key_encoding: Annotated[KeyEncoding, _about("How a secret holds its key.")] = "base64"
    signature_digest_encoding: Annotated[
        DigestEncoding, _about("How the signature is written.")
    ] = "base64"
    signature_prefix: Annotated[
        str, Meta(pattern=r"^[ -~]{0,32}\Z"), _about("Text before the digest, such as sha256=.")
    ] = ""
    webhook_send_at: Annotated[
        Literal["receipt", "creation"], _about("Send an event's webhook at this time of the event.")
    ] = "receipt"
    webhook_timeout: Annotated[str, _about("How long, in real time, a receiver has to answer.")] = (
        "10s"
    )
    webhook_success: Annotated[
        tuple[Annotated[str, Meta(pattern=r"^[2-5]([0-9][0-9]|xx)\Z")], ...],
        _about("Statuses that count as delivered, such as 2xx or 200."),
    ] = ("2xx",)
    webhook_retries: Annotated[
        tuple[str, ...], Meta(max_length=50), _about("Sandbox time to wait before each retry.")
    ] = ("10s", "1m", "5m", "30m", "2h")
    webhook_retry_blocks: Annotated[bool, _about("A waiting retry holds later ones back.")] = False
    webhook_concurrency: Annotated[
        int, Meta(ge=1, le=32), _about("Requests at once to an endpoint; 1 keeps them in order.")
    ] = 1

    rate_limit: Annotated[bool, _about("Count and enforce the time entries rate limit.")] = False
    hide_deleted: Annotated[bool, _about("Leave deleted time entries out of lists.")] = False
    unique_source_ids: Annotated[
        bool, _about("Answer 422 to an entry whose source and sourceID are taken.")
    ] = False
    timesheet_as_list: Annotated[
        bool, _about("One person's timesheet comes in an array, and not by itself.")
    ] = False
    day_totals_as_text: Annotated[bool, _about('A day\'s total is "480", and not 480.')] = False
    jwt_time: Annotated[
        Literal["real", "sandbox"], _about("The clock by which a webhook's token is issued.")
    ] = "real"

    @property
    def signing(self) -> SigningScheme:
        return SigningScheme(
            hash=self.signature_hash,
            key_encoding=self.signature_key_encoding,
            digest_encoding=self.signature_digest_encoding,
            prefix=self.signature_prefix,
        )

    def changed(self, changes: Mapping[str, Any]) -> "Settings":
        settings: Settings = convert(to_builtins(self) | dict(changes), Settings, "settings")
        for name in changes:
            try:
                _check(name, getattr(settings, name))
            except InputError as error:
                raise InputError(f"settings.{name}: {error}") from None
        return settings


def _check(name: str, value: Any) -> None:
    if name == "timezone":
        try:
            ZoneInfo(value)
        except (LookupError, ValueError, OSError):
            raise InputError(unknown("time zone", value, sorted(available_timezones()))) from None
    elif name == "signature_header" and value.lower() in _FRAMING_HEADERS:
        raise InputError(f"{quote(value)} is needed for the request itself.")
    elif name == "webhook_timeout" and not parse_duration(value):
        raise InputError("it must be longer than zero.")
    elif name in ("max_lag", "webhook_retries"):
        for duration in [value] if isinstance(value, str) else value:
            parse_duration(duration)
