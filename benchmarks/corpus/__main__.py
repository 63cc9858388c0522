"""Runs one integration as a command. A receiver also takes a port, and lists with none."""

import os
import sys

from benchmarks.corpus import CORPUS
from benchmarks.corpus.receivers import Inbox

specimen = CORPUS[sys.argv[1]](dict(os.environ))
if not isinstance(specimen, Inbox):
    specimen.run()
elif sys.argv[2:]:
    specimen.serve(int(sys.argv[2]))
else:
    print(*specimen.processed(), sep="\n")
