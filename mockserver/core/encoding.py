"""Turns values into JSON. Use these wherever a value may hold a date."""

from functools import partial

import msgspec

from mockserver.core.dates import plain_date

to_json = msgspec.json.Encoder(enc_hook=plain_date).encode
to_builtins = partial(msgspec.to_builtins, enc_hook=plain_date)
