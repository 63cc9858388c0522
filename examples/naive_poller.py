"""A poller with a common bug, to try the check on: its watermark is the time of creation.

mockserver check consumer --hazard late-events -- python examples/naive_poller.py
"""

import json
import os
from pathlib import Path
from typing import Any
from urllib.request import Request, urlopen

file = Path(os.environ["MOCKSERVER_STATE_DIR"]) / "state.json"
state: Any = (
    json.loads(file.read_text()) if file.exists() else {"since": "2000-01-01T00:00:00Z", "seen": []}
)
headers = {
    "Authorization": f"Bearer {os.environ['PEOPLE_FIRST_TOKEN']}",
    "TenantCode": os.environ["PEOPLE_FIRST_TENANT"],
}

link = {"href": f"/rtpi/eventstream?timeOfCreationFrom={state['since']}"}
while link:
    with urlopen(
        Request(f"{os.environ['PEOPLE_FIRST_URL']}/api/v1{link['href']}", headers=headers)
    ) as answer:
        page = json.load(answer)
    for event in page["data"]["eventStream"]:
        if event["id"] not in state["seen"]:
            print(event["id"])
            state["seen"].append(event["id"])
            state["since"] = event["timeOfCreation"]
    file.write_text(json.dumps(state))
    link = page["meta"]["links"].get("next")
