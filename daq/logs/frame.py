"""A whole log as a DataFrame."""

import os
from typing import Any

from daq.logs.log import open_log
from daq.logs.options import LogOptions


def read_log(path: str | os.PathLike[str], **options: Any) -> Any:
    import pandas as pd

    with open_log(path, LogOptions(**options)) as log:
        return pd.concat(pd.DataFrame(b.values, columns=b.channels) for b in log.blocks(log.data_columns))
