"""Subscriptions and deliveries, and the sending of them."""
