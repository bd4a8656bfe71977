import pytest


@pytest.mark.parametrize(
    "text",
    [
        "Screen, 2021\nsample,D\nA,0.5\nB,1.5\n",
        "Screen, first run, by AUC\nsample,D\nA,0.5\nB,1.5\n",
        "Screen, 2021\nsample;drug;AUC\nA;D;0,5\nB;D;1,5\n",
        "sample, D\nA,0.5\nB,1.5\n",
    ],
)
def test_the_commas_of_a_title_are_no_separators(responses, text):
    assert responses(text) == {("A", "D"): 0.5, ("B", "D"): 1.5}
