"""Integrations, correct and buggy, on which the checks are measured. A model wrote them all.

None imports anything from the package. `python -m benchmarks.corpus NAME` runs one as a command.
"""

from benchmarks.corpus import (
    consumer_bugs,
    consumers,
    entry_receiver_bugs,
    entry_receivers,
    receiver_bugs,
    receivers,
    stores,
    writer_bugs,
    writers,
)
from benchmarks.corpus.specimen import Specimen

_MODULES = (
    consumers,
    consumer_bugs,
    stores,
    writers,
    writer_bugs,
    receivers,
    receiver_bugs,
    entry_receivers,
    entry_receiver_bugs,
)

CORPUS: dict[str, type[Specimen]] = {
    name: member
    for module in _MODULES
    for name, member in vars(module).items()
    if isinstance(member, type)
    and issubclass(member, Specimen)
    and member.__module__ == module.__name__
}
