description: The demo company, where about a quarter of requests fail and webhooks repeat, swap and go missing.
scenario: demo
faults:
  - {kind: status, status: 503, body: empty, probability: 0.08}
  - {kind: status, status: 502, body: html, probability: 0.05}
  - {kind: throttle, retry_after: 2s, probability: 0.05}
  - {kind: drop_connection, probability: 0.04}
  - {kind: cut_off, probability: 0.04}
  - {kind: store_then_fail, method: POST, probability: 0.1}
  - {kind: delay, duration: 300ms, probability: 0.05}
  - {kind: duplicate_webhook, probability: 0.1}
  - {kind: reorder_webhook, probability: 0.1}
  - {kind: drop_webhook, probability: 0.02}
