pytest_plugins = ["vtbi.testing", "pytester"]
