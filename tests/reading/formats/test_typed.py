import numpy as np
import pandas as pd
from anndata import AnnData


def test_an_h5ad_with_a_default_index_is_named_by_its_columns(expression, tmp_path):
    obs = pd.DataFrame({"tissue": ["x", "x"], "cell_line": ["A", "B"]}, index=["0", "1"])
    AnnData(np.array([[1.0], [2.0]]), obs, pd.DataFrame(index=["X"])).write_h5ad(
        tmp_path / "a.h5ad"
    )
    assert expression(tmp_path / "a.h5ad").to_dict() == {"X": {"A": 1, "B": 2}}
