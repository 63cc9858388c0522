"""Typed faults, for `sandbox.faults.add(faults.Status(status=503, times=2))`."""

from mockserver.sandbox.faults.events import *  # noqa: F403
from mockserver.sandbox.faults.kinds import Fault as Fault
from mockserver.sandbox.faults.pages import *  # noqa: F403
from mockserver.sandbox.faults.requests import *  # noqa: F403
