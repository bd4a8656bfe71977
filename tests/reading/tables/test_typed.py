import h5py
import numpy as np
import pandas as pd
from anndata import AnnData

from tests.panel import X


def test_an_h5ad_with_a_default_index_is_named_by_its_columns(expression, tmp_path):
    obs = pd.DataFrame({"tissue": ["x", "x"], "cell_line": ["A", "B"]}, index=["0", "1"])
    AnnData(np.array([[1.0], [2.0]]), obs, pd.DataFrame(index=["X"])).write_h5ad(
        tmp_path / "a.h5ad"
    )
    assert expression(tmp_path / "a.h5ad").to_dict() == {"X": {"A": 1, "B": 2}}


def test_raw_is_named_when_passed_over_and_can_be_read(expression, tmp_path):
    whole = AnnData(X)
    whole.raw = whole.copy()
    whole[:, :2].copy().write_h5ad(path := tmp_path / "a.h5ad")
    assert "`raw`, which is passed over, has 6" in expression(path).attrs["notes"].warnings[0]
    assert expression(path, layer="X").attrs["notes"].warnings == []
    assert expression(path, layer="raw").equals(X)


def test_the_record_arrays_of_early_h5ad_files(expression, tmp_path):
    with h5py.File(path := tmp_path / "a.h5ad", "w") as file:
        file["X"] = X.to_numpy()
        for part, names in (("obs", X.index), ("var", X.columns)):
            file[part] = np.array([(name,) for name in names], dtype=[("index", "S9")])
    assert expression(path).equals(X)
