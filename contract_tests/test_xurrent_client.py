"""A third party's Xurrent client, unchanged, against the mock."""

import logging

import pytest
import requests
from xurrent.core import XurrentApiHelper
from xurrent.people import Person
from xurrent.requests import Request

pytestmark = pytest.mark.mockserver("demo")


@pytest.fixture
def client(mock_sandbox):
    # An api_key, never OAuth: for that, this client builds a host name of its own.
    return XurrentApiHelper(
        mock_sandbox.env["TIME_ENTRIES_URL"],
        api_key=mock_sandbox.token,
        api_account=mock_sandbox.name,
        logger=logging.getLogger("xurrent"),
    )


def test_construction_finds_the_user_and_their_teams(client):
    assert (client.api_user.name, client.api_user_teams) == ("Integration User", [])


def test_filtered_list_of_several_pages(client, mock_sandbox):
    query = client.create_filter_string(
        {"date": ">=2026-02-09", "deleted": False, "fields": "date,time_spent"}
    )
    rows = client.api_call(f"/time_entries?{query}", per_page=40)

    entries = mock_sandbox.time_entries.entries()
    assert [row["id"] for row in rows] == [
        e.id for e in entries if str(e.date) >= "2026-02-09" and not e.deleted
    ]
    assert len(mock_sandbox.requests.matching("GET", "/v1/time_entries")) > 2


def test_create_update_archive_and_delete(client, mock_sandbox):
    (person,) = client.api_call("/people?employeeID=P00001")
    draft = {"person_id": person["id"], "date": "2026-03-02", "time_spent": 60, "request_id": 1}
    path = f"/time_entries/{client.api_call('/time_entries', 'POST', draft)['id']}"

    assert client.api_call(path, "PATCH", {"time_spent": 75})["time_spent"] == 75
    assert client.api_call(f"{path}/archive", "POST")["archived"] == "true"
    client.api_call(f"{path}/restore", "POST")
    assert client.api_call(path, "DELETE") is None
    assert client.api_call(path)["deleted"] is True
    assert mock_sandbox.requests.warnings == []


def test_validation_failure_is_raised(client):
    with pytest.raises(requests.HTTPError) as failure:
        client.api_call("/time_entries", "POST", {"time_spent": 5})

    assert failure.value.response.status_code == 422
    assert ["date", "Date can't be blank"] in failure.value.response.json()["errors"]


def test_predefined_filters(client, mock_sandbox):
    mock_sandbox.time_entries.add_record("request", "Closed", completed=True)
    people = Person.get_people(client, "enabled")
    subjects = [request.subject for request in Request.get_requests(client, "open")]

    assert {p.name for p in people} == {p.name for p in mock_sandbox.people_first.people()}
    assert subjects and "Closed" not in subjects
