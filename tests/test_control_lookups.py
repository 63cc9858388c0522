"""What the control API tells of a person, a request and the events that were missed."""

import pytest


@pytest.mark.mockserver("demo", people=8, days=3)
def test_every_event_is_found_under_exactly_one_person(control, company):
    everything = control.get("/events?with_about=true").json()["items"]
    about = {event["id"]: event.pop("about") or {} for event in everything}
    theirs = {p.id: control.get(f"/events?person={p.id}").json()["items"] for p in company.people()}
    references = {event["eventData"].get("personalReference") for event in everything}

    for person_id, events in theirs.items():
        assert events == [e for e in everything if about[e["id"]].get("id") == person_id]
    found = [control.get("/events", params={"search": r}).json() for r in references - {None}]
    assert {e["id"] for page in found for e in page["items"]} == {e["id"] for e in everything}


@pytest.mark.parametrize("search", ["Zoë", "ZOË okafor", "okafor zoe", "Zoe\u0308 Lin", " p00001 "])
def test_name_finds_all_their_events_after_a_change_and_a_deletion(control, company, zoe, search):
    company.change_name(zoe, last_name="Lin")
    company.add_custom_card(zoe)
    company.delete_person(zoe)
    hers = len(company.events())
    company.hire(first_name="Ben", last_name="Okafor")
    assert control.get("/events", params={"search": search}).json()["total"] == hers


def test_letters_with_a_stroke_and_a_curly_apostrophe(control, company):
    company.hire(first_name="Łukasz", last_name="Søren-O'Brien")
    assert control.get("/people", params={"search": "lukasz soren o’brien"}).json()["total"] == 1


def test_failure_that_was_made_good_is_not_the_cause(control, stream, zoe, mock_sandbox):
    mock_sandbox.faults.add({"kind": "status", "times": 1})
    for _ in range(2):
        stream.ask("page[Limit]=2")
    (only,) = control.get("/missed").json()["causes"]
    assert only["cause"] == "They were on pages that you did not fetch"


def test_person_has_only_their_own_rows(control, company, zoe):
    alone = company.snapshot()
    company.hire()
    assert control.get("/people/P00001").json()["snapshot"] == alone
    assert control.get("/people/P00009").status_code == 404


def test_response_is_what_was_sent(control, stream, api, zoe, company, mock_sandbox):
    answers = [stream.ask("eventTypes=PersonCreated&page[Limit]=1"), api.get("/time_entries/9")]
    mock_sandbox.configure(links_keep_filters=False)
    mock_sandbox.faults.add({"kind": "casing"})
    answers.append(stream.ask("page[Limit]=1"))
    company.hire()

    for number, answer in enumerate(answers, 1):
        kept = control.get(f"/requests/{number}").json()["response"]
        assert (kept["status"], kept["body"]) == (answer.status_code, answer.text)
        assert dict(kept["headers"]) == dict(answer.headers)
    assert control.get("/requests/4").status_code == 404


def test_response_is_cut_and_masked(control, api, mock_sandbox, zoe):
    for _ in range(20):
        mock_sandbox.time_entries.add_time_entry(zoe, description="é" * 70)
    api.get("/time_entries?fields=description,person,time_allocation,organization")
    form = {"client_id": mock_sandbox.name, "client_secret": mock_sandbox.token}
    issued = api.post(
        f"{mock_sandbox.url}/oauth/token", data=form | {"grant_type": "client_credentials"}
    )

    assert control.get("/requests/1").json()["response"]["is_cut"] is True
    assert issued.json()["access_token"] not in control.get("/requests/2").text


@pytest.mark.parametrize(
    ("query", "numbers"),
    [
        ("api=people_first", [1, 3]),
        ("outcome=failed", [2, 3]),
        ("outcome=warned", [1, 2]),
        ("outcome=faulted", [3]),
        ("search=post 422 ZOË", [2]),
        ("search=hunter2", []),
    ],
)
def test_requests_can_be_filtered(control, stream, api, mock_sandbox, query, numbers):
    stream.ask("colour=red")
    api.post("/time_entries", json={"description": "Zoë", "password": "hunter2"})
    mock_sandbox.faults.add({"kind": "status"})
    stream.ask()
    assert [row["number"] for row in control.get(f"/requests?{query}").json()["items"]] == numbers


def test_missed_events_are_grouped_by_cause(control, stream, company, zoe, mock_sandbox):
    def causes():
        return [(c["cause"], c["count"]) for c in control.get("/missed").json()["causes"]]

    assert causes() == [("The stream was never polled", 6)]
    mock_sandbox.clock.advance("1h")
    for _ in range(3):
        company.change_name(zoe)
    stream.ask("timeOfReceiptFrom=2026-03-02T09:30:00Z&page[Limit]=1")
    company.change_name(zoe)
    assert causes() == [
        ("Your timeOfReceiptFrom filter left them out", 6),
        ("They were on pages that you did not fetch", 2),
        ("They arrived after your last poll", 1),
    ]
