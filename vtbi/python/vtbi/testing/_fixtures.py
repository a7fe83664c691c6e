"""The pytest fixtures."""

import contextlib
from pathlib import Path
from typing import Any, Callable, Iterator, Optional

import pytest

from ._plant import Plant
from ._runner import AnyPath


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "plant(path, **options): the arguments of the `plant` fixture's Plant")


def _nearest_plant(folder: Path) -> Path:
    for place in (folder, *folder.parents):
        if (place / "plant.ini").is_file():
            return place / "plant.ini"
    pytest.fail(f"there is no plant.ini in {folder} or above it; name the plant with "
                '@pytest.mark.plant("PATH")', pytrace=False)


@pytest.fixture
def start_plant(request: pytest.FixtureRequest) -> Iterator[Callable[..., Plant]]:
    """Starts plants, which stop when the test ends. Paths are taken from the test's folder."""
    folder = Path(request.node.fspath).parent
    with contextlib.ExitStack() as plants:
        def start(path: Optional[AnyPath] = None, *, restore: Optional[AnyPath] = None,
                  **options: Any) -> Plant:
            started = Plant(folder / path if path else _nearest_plant(folder),
                            restore=folder / restore if restore else None, **options)
            plants.callback(lambda: print(started.log, end=""))  # pytest shows it after a failure
            return plants.enter_context(started)

        yield start


@pytest.fixture
def plant(request: pytest.FixtureRequest, start_plant: Callable[..., Plant]) -> Plant:
    """The nearest plant.ini, frozen in lock-step, unless the marker `plant` says otherwise."""
    arguments, options = (), {}
    for marker in reversed(list(request.node.iter_markers("plant"))):  # the test's own come last
        arguments = marker.args or arguments
        options.update(marker.kwargs)
    return start_plant(*arguments, **options)
