"""One sandbox: its data, the transaction around every use of it, and the API that tests call."""
