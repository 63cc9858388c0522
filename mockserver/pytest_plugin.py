"""For `-p mockserver.pytest_plugin`. The fixtures are in a package whose name is ours alone."""

pytest_plugins = ["peoplefirst_mockserver.pytest_plugin"]
