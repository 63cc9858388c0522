"""Xurrent's webhooks: who has subscribed, what each message says, and how it is signed."""
