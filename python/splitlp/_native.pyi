from collections.abc import Callable
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

VERSION: str

@final
class Model:
    def column_names(self) -> list[str]: ...
    def row_names(self) -> list[str]: ...

def from_columns(
    cost: NDArray[np.float64],
    column_bounds: tuple[NDArray[np.float64], NDArray[np.float64]],
    matrix: tuple[NDArray[np.uintp], NDArray[np.uintp], NDArray[np.float64]],
    row_bounds: tuple[NDArray[np.float64], NDArray[np.float64]],
    maximize: bool,
) -> Model: ...
def read(path: str, format: str | None, relaxation: str) -> tuple[Model, list[str]]: ...
def solve(
    model: Model, settings: dict[str, Any], log: Callable[[str], object] | None
) -> dict[str, Any]: ...
