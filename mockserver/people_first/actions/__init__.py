"""The only ways to change a company.

An action takes the company, then its subject, then keywords. Details left out are invented, and
empty text clears an optional one. Each action declares `lag` so that editors offer it; the sandbox
applies it to the events that the action raises.
"""
