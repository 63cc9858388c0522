"""Every route of the control API."""

from mockserver.web.control import events, journal, people, reads, writes

OPERATIONS = (*reads.route, *events.route, *people.route, *journal.route, *writes.route)
