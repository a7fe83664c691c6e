pytest_plugins = ["vtbi.testing"]
