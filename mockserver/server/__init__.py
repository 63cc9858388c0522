"""A server: its sandboxes, its socket, and MockServer, which is how Python starts one."""
