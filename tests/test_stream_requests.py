"""Who may read the stream, and what a refusal looks like."""

import pytest
from support import STREAM, Client

from mockserver import assert_valid


def ask(sandbox, method="GET", path=STREAM, **changes):
    headers = sandbox.headers | {name.replace("_", "-"): v for name, v in changes.items()}
    with Client(sandbox.url, {k: v for k, v in headers.items() if v is not None}) as client:
        return client.request(method, path)


@pytest.mark.parametrize(
    ("changes", "status", "hint"),
    [
        ({"Authorization": None}, 401, "Authorization: Bearer"),
        ({"Authorization": "Bearer nonsense"}, 401, "no such token"),
        ({"Authorization": "Basic !!!"}, 401, "Authorization: Bearer"),
        ({"TenantCode": None}, 400, "TenantCode"),
        ({"TenantCode": "nobody"}, 401, 'no sandbox called "nobody"'),
        ({"Api_Version": "2"}, 400, "Api-Version"),
        ({"method": "POST"}, 405, "GET only"),
        ({"path": "/api/v1/hrm/people"}, 404, "eventstream"),
    ],
)
def test_refusal_has_messages_and_a_hint(mock_sandbox, changes, status, hint):
    answer = ask(mock_sandbox, **changes)

    assert answer.status_code == status
    assert list(answer.json()) == ["messages"]
    assert_valid(answer.json(), strict=True)
    assert hint in answer.headers["X-Mock-Hint"]
    assert answer.headers["Allow"] == "GET"
    assert answer.headers["ETag"]


@pytest.mark.parametrize("extra", [{}, {"EnvironmentCode": ""}, {"Api_Version": "1"}])
def test_optional_headers_earn_no_warning(mock_sandbox, extra):
    answer = ask(mock_sandbox, **extra)

    assert answer.status_code == 200
    assert "X-Mock-Warning" not in answer.headers


def test_token_expires_on_the_sandbox_clock(mock_sandbox):
    bearer = f"Bearer {mock_sandbox.tokens.issue(expires_in='1h')}"
    mock_sandbox.clock.advance("59m")
    assert ask(mock_sandbox, Authorization=bearer).status_code == 200

    mock_sandbox.clock.advance("1m")
    assert "expired" in ask(mock_sandbox, Authorization=bearer).headers["X-Mock-Hint"]


def test_revoked_token_is_refused(mock_sandbox):
    mock_sandbox.tokens.revoke(mock_sandbox.token)
    assert ask(mock_sandbox).status_code == 401


def test_token_needs_the_integration_role(mock_sandbox):
    token = mock_sandbox.tokens.issue(["Account Administrator"])
    assert ask(mock_sandbox, Authorization=f"Bearer {token}").status_code == 403


def test_another_tenants_token_is_refused(mock_server, mock_sandbox):
    with mock_server.sandbox() as other:
        assert ask(mock_sandbox, Authorization=f"Bearer {other.token}").status_code == 401


def test_basic_auth_works_with_a_warning_unless_switched_off(mock_sandbox, stream):
    answer = stream.ask(auth=("anything", mock_sandbox.token))
    assert (answer.status_code, "Basic" in answer.headers["X-Mock-Warning"]) == (200, True)

    mock_sandbox.configure(accept_basic_auth=False)
    assert stream.ask(auth=("anything", mock_sandbox.token)).status_code == 401


def test_path_without_the_base_answers_with_a_warning(mock_sandbox):
    answer = ask(mock_sandbox, path="/rtpi/eventstream")
    assert answer.status_code == 200
    assert "/api/v1" in answer.headers["X-Mock-Warning"]


def test_strict_turns_a_warning_into_a_refusal(mock_sandbox, stream):
    mock_sandbox.configure(strict=True)
    answer = stream.ask("eventType=PersonCreated")

    assert answer.status_code == 400
    assert 'did you mean "eventTypes"' in answer.headers["X-Mock-Hint"]
    assert stream.ask("eventTypes=PersonCreated").status_code == 200


def test_date_header_shows_the_sandbox_time(mock_sandbox, stream):
    mock_sandbox.clock.advance("3d")
    assert stream.ask().headers["Date"] == "Thu, 05 Mar 2026 09:00:00 GMT"


def test_etag_changes_with_the_page_and_only_with_it(stream, company, zoe):
    tag = stream.ask().headers["ETag"]
    assert stream.ask(headers={"If-None-Match": tag}).status_code == 304

    company.change_name(zoe)
    assert stream.ask(headers={"If-None-Match": tag}).status_code == 200


def test_etag_differs_for_other_data_under_the_same_ids(mock_sandbox, stream, company):
    company.hire(first_name="Ann")
    ids, tag = stream.ids(), stream.ask().headers["ETag"]
    mock_sandbox.reset()
    company.hire(first_name="Bob")

    assert stream.ids() == ids
    assert stream.ask().headers["ETag"] != tag


def test_journal_masks_credentials(mock_sandbox, stream):
    stream.ask(f"access_token={mock_sandbox.token}", headers={"Cookie": "session=abc"})
    request = mock_sandbox.requests[-1]

    assert request.headers["authorization"] == "Bearer ***"
    assert mock_sandbox.token not in repr(request)
    assert "session=abc" not in repr(request)


def test_users_text_cannot_break_out_of_a_header(stream):
    answer = stream.ask("eventTypes=a%0D%0ASet-Cookie:%20x=1%1B[31m李")

    assert "Set-Cookie" not in answer.headers
    assert r"a\r\nSet-Cookie: x=1\x1b[31m\u674e" in answer.headers["X-Mock-Warning"]
