"""A user's program on generated code. It runs in the generators' environment, without the kit."""

import datetime
import os
import sys

import httpx

URL = os.environ["PEOPLE_FIRST_URL"]
TENANT = os.environ["PEOPLE_FIRST_TENANT"]
TOKEN = os.environ["PEOPLE_FIRST_TOKEN"]
HEADERS = {"Authorization": f"Bearer {TOKEN}", "TenantCode": TENANT}
WHOLE_STREAM = f"{URL}/api/v1/rtpi/eventstream?page[Limit]=1000"


def meaning(value):
    """Times may be written another way, and lose their seventh digit."""
    if isinstance(value, dict):
        return {key: meaning(item) for key, item in value.items()}
    if isinstance(value, list):
        return [meaning(item) for item in value]
    try:
        return datetime.datetime.fromisoformat(value)
    except (TypeError, ValueError):
        return value


def client():
    from people_first import AuthenticatedClient
    from people_first.api.default import list_events
    from time_entries import AuthenticatedClient as EntriesClient
    from time_entries.api.default import create_time_entry, list_time_entries, update_time_entry
    from time_entries.models import NewTimeEntry, TimeEntryChanges

    stream = AuthenticatedClient(f"{URL}/api/v1", TOKEN)
    page = list_events.sync(client=stream, tenant_code=TENANT, page_limit=1000)
    assert meaning(page.to_dict()) == meaning(httpx.get(WHOLE_STREAM, headers=HEADERS).json())
    for event in page.data.event_stream:
        is_a_card = event.event_type.startswith("customCard")
        assert is_a_card or not event.event_data.additional_properties, event
    assert len({type(event.event_data) for event in page.data.event_stream}) == 57

    entries = EntriesClient(f"{URL}/v1", TOKEN, headers={"X-Xurrent-Account": TENANT})
    new = NewTimeEntry(
        person_id=1, date=datetime.date(2026, 3, 2), time_spent=60, time_allocation_id=1
    )
    made = create_time_entry.sync(client=entries, body=new)
    changed = update_time_entry.sync(made.id, client=entries, body=TimeEntryChanges(time_spent=90))
    assert (made.time_spent, changed.time_spent, changed.person.id) == (60, 90, 1)
    assert not changed.additional_properties
    assert made.id in [row.id for row in list_time_entries.sync(client=entries, sort="-id")]

    from control import Client
    from control.api.default import action_hire
    from control.models import ActionHireBody

    body = ActionHireBody(first_name="Ada")
    assert len(action_hire.sync(TENANT, client=Client(f"{URL}/_mock"), body=body).events) == 6


def models():
    from people_first_models import StreamPage
    from time_entries_models import NewTimeEntry, TimeEntry, TimeEntryChanges

    def sent(model):
        return model.model_dump(mode="json", by_alias=True, exclude_unset=True)

    served = httpx.get(WHOLE_STREAM, headers=HEADERS).json()
    page = StreamPage.model_validate(served)
    assert meaning(sent(page)) == meaning(served)
    events = [getattr(event, "root", event) for event in page.data.eventStream]
    assert len({type(event.eventData) for event in events}) == 57

    with httpx.Client(base_url=f"{URL}/v1/time_entries", headers=HEADERS) as api:
        new = NewTimeEntry(person_id=1, date="2026-03-02", time_spent=60, time_allocation_id=1)
        made = TimeEntry.model_validate(api.post("", json=sent(new)).json())
        answer = api.patch(f"/{made.id}", json=sent(TimeEntryChanges(time_spent=90))).json()
    assert meaning(sent(TimeEntry.model_validate(answer))) == meaning(answer)
    assert answer["time_spent"] == 90


{"client": client, "models": models}[sys.argv[1]]()
