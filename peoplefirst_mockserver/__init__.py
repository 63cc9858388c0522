"""The doors that other programs open by themselves: the command, and pytest's plugin.

They stand outside `mockserver` because that name may be somebody else's too: a test suite's own
module, or another project's package. From here the kit can stay out of the way, or explain.
"""
