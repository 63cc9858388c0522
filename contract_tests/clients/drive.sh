#!/bin/sh
# curl --http2 offers an upgrade on a plain connection, and -d says that the body is a form.
send() {
  method=$1 path=$2
  shift 2
  curl --http2 -sS -o /dev/null -w '%{http_code}\n' -X "$method" "$MOCKSERVER_URL$path" \
    -H "Authorization: Bearer $PEOPLE_FIRST_TOKEN" -H "TenantCode: demo" -H "X-Xurrent-Account: demo" "$@"
}
send POST /_mock/sandboxes/demo/actions/hire -d "$1"
send POST /v1/time_entries -d "$2"
send PATCH /v1/time_entries/1 -H "Transfer-Encoding: chunked" -d "$3"
send PUT /v1/time_entries/1 -H "Expect: 100-continue" -d "$4"
send GET /api/v1/rtpi/eventstream
