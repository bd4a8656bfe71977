from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score

from pemix.cohort.synthetic import write_demo

FILES = ("expression.gct", "responses.csv", "samples.txt")


def test_the_demo_has_subgroups_that_expression_reveals(cohort, tmp_path):
    write_demo(tmp_path, 1)
    matched = cohort(*(tmp_path / name for name in FILES))
    assert matched.shape == (304, 1000)
    assert (matched.uns["measure"], matched.uns["warnings"]) == ("ActArea", [])
    assert matched.uns["audit"].query("status == 'left out'")["reason"].nunique() >= 3
    subgroup = matched.obs["True subgroup"]
    centred = matched.X - matched.X.mean(axis=0)
    assert cross_val_score(LogisticRegression(), centred, subgroup, cv=3).mean() > 0.8
    levels = matched.obsm["responses"].groupby(subgroup).mean()
    assert (levels.max() - levels.min() > 1).all()


def test_the_seed_decides_the_files(tmp_path):
    def content(folder, seed):
        write_demo(tmp_path / folder, seed)
        return [(tmp_path / folder / name).read_bytes() for name in FILES]

    assert content("first", 1) == content("again", 1) != content("other", 2)
