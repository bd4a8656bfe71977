"""The table of methods. Each is a function ``(training, k) -> list[SubModel]`` and a row here."""

from collections.abc import Iterable
from typing import Literal, NamedTuple


class Method(NamedTuple):
    """Everything that the rest of pemix knows of a method."""

    module: str  # Holds a function named after the method; imported only when it is fitted.
    mixture: bool = False  # Fitted for every K.
    linear: bool = True  # Has gene weights, so it can be saved.
    settings: tuple[str, ...] = ()  # The config sections that change its fit.
    seconds: float = 0.2  # Of one fit to one compound on a cohort like GDSC, for estimates.
    restarts: int = 1  # The most seeds that its fit to the whole cohort tries.
    genes: Literal["none", "screened", "all"] = "screened"
    selects: Literal["no", "nonzero", "strict lasso"] = "nonzero"  # Which genes count as selected.
    quick: bool = False  # A run of such methods alone tests for no subgroups.
    joint: bool = False  # With it, each panel is also tested for subgroups as a whole.
    borrows: bool = False  # It needs a reference screen.
    link: bool = False  # Its weights are on a latent scale.
    criterion: str = "BIC"  # What chooses its K.
    preference: int = 50  # The lowest among a run's methods is its final model by default.
    label: str = ""  # In tables. By default, from its name.
    phrase: str = ""  # In a sentence. By default, the label.
    colour: str = "#6b7480"
    # For the methods paragraph, which fills in {genes} and {tuning} and lists what is cited.
    description: str = ""


_PENALISED = Method(f"{__name__}.penalised", mixture=True, settings=("mixture",), restarts=16)
_ROBUST = Method(f"{__name__}.robust", mixture=True, restarts=3, genes="all", link=True)
_BLEND = Method(f"{__name__}.baselines", genes="all", selects="strict lasso", link=True)
_MEAN = Method(f"{__name__}.means", genes="none", selects="no", quick=True)

# The colours are Okabe and Ito's, then Paul Tol's. No palette keeps so many apart for every reader,
# so figures also name each method.
METHODS = {
    "mean": _MEAN._replace(
        seconds=0.005,
        preference=99,
        phrase="the mean",
        colour="#999999",
        description="the mean response of the training samples",
    ),
    "tissue_mean": _MEAN._replace(
        linear=False,
        seconds=0.005,
        phrase="the tissue mean",
        colour="#5F5F5F",
        description="the mean response of each tissue, shrunk towards the overall mean",
    ),
    "lasso": Method(
        f"{__name__}.baselines",
        seconds=0.5,
        preference=6,
        phrase="the lasso",
        colour="#E69F00",
        description="a lasso (Tibshirani, 1996) for each compound on {genes}, tuned by five-fold "
        "cross-validation",
    ),
    "elastic_net": Method(
        f"{__name__}.baselines",
        seconds=2.0,
        preference=5,
        phrase="the elastic net",
        colour="#DDCC77",
        description="an elastic net (Zou and Hastie, 2005) for each compound on {genes}, tuned by "
        "five-fold cross-validation",
    ),
    "ridge": Method(
        f"{__name__}.ridge",
        seconds=0.01,
        genes="all",
        selects="no",
        quick=True,
        preference=4,
        phrase="ridge regression",
        colour="#882255",
        description="ridge regression (Hoerl and Kennard, 1970) on {genes}, tuned by {tuning}",
    ),
    "transfer": Method(
        f"{__name__}.transfer",
        seconds=0.15,
        genes="all",
        selects="no",
        quick=True,
        borrows=True,
        preference=0,
        phrase="transfer from the reference",
        colour="#661100",
        description="a Gaussian process (Rasmussen and Williams, 2006) for each compound on "
        "{genes}, whose prior mean and kernel drew on the reference's forecasts, with their "
        "weights learnt from the training samples of all compounds, and with fixed effects for "
        "any strong markers",
    ),
    "blend": _BLEND._replace(
        seconds=0.06,
        preference=1,
        phrase="the blend",
        colour="#AA4499",
        description="a stacked regression (Breiman, 1996) of ridge and lasso fits for each "
        "compound on {genes}, with a monotone link where that did better in cross-validation",
    ),
    "blend_of_genes": _BLEND._replace(
        linear=False,
        selects="no",
        phrase="the blend of the genes alone",
        description="the stacked regression on the genes alone",
    ),
    "signature": Method(
        f"{__name__}.signatures",
        settings=("signature",),
        genes="all",
        quick=True,
        phrase="the signature",
        colour="#CC6677",
        description="a signature of a few genes for each compound, picked by forward selection on "
        "the fitted values of a stacked regression on {genes} (Paul et al., 2008)",
    ),
    "forest": Method(
        f"{__name__}.baselines",
        linear=False,
        seconds=2.0,
        selects="no",
        phrase="the random forest",
        colour="#117733",
        description="a random forest (Breiman, 2001) for each compound on {genes}",
    ),
    "mlr": _PENALISED._replace(
        seconds=0.025,
        label="MLR",
        colour="#0072B2",
        description="a mixture of linear regressions for each compound on {genes}, with a group "
        "lasso penalty",
    ),
    "mmlr": _PENALISED._replace(
        seconds=0.015,
        joint=True,
        preference=7,
        label="MMLR",
        colour="#56B4E9",
        description="a mixture of multivariate linear regressions on {genes}, with a group lasso "
        "penalty",
    ),
    "robust_mlr": _ROBUST._replace(
        preference=3,
        label="Robust MLR",
        phrase="robust MLR",
        colour="#44AA99",
        description="a mixture of sparse regressions for each compound, with a shared polygenic "
        "effect of {genes}, a fitted monotone link and normal or Student-t errors",
    ),
    "robust_mmlr": _ROBUST._replace(
        joint=True,
        label="Robust MMLR",
        phrase="robust MMLR",
        colour="#88CCEE",
        description="a mixture of sparse multivariate regressions, with shared polygenic effects "
        "of {genes}, fitted monotone links and normal or Student-t errors",
    ),
    "psem": _PENALISED._replace(
        label="PSEM",
        colour="#009E73",
        description="a group-lasso mixture for each compound on {genes}, refitted without penalty "
        "on those that it selected",
    ),
    "hdem": _PENALISED._replace(
        label="HDEM",
        colour="#CC79A7",
        description="a mixture of linear regressions for each compound on {genes}, with a separate "
        "lasso penalty in each component",
    ),
    "initial": Method(
        f"{__name__}.competitors",
        mixture=True,
        settings=("mixture",),
        phrase="the initial estimate",
        colour="#999933",
        description="a tensor-power estimate (Anandkumar et al., 2014) of the mixture for each "
        "compound on {genes}, followed by a lasso in each component",
    ),
    "gllim": Method(
        f"{__name__}.competitors",
        mixture=True,
        linear=False,
        selects="no",
        label="GLLiM",
        colour="#332288",
        description="Gaussian locally linear mapping (Deleforge et al., 2015) for each compound on "
        "{genes}",
    ),
    "gated": _BLEND._replace(
        module=f"{__name__}.gating",
        mixture=True,
        seconds=0.12,
        criterion="cross-validated deviance",
        preference=2,
        label="Gated mixture",
        phrase="the gated mixture",
        colour="#D55E00",
        description="a mixture of experts (Jacobs et al., 1991), whose inputs were stacked ridge "
        "and lasso regressions (Breiman, 1996) on {genes}",
    ),
}

# A fixed order, because picking the final model by its test error would flatter that error.
SAVED_BY_PREFERENCE = sorted(
    (name for name, method in METHODS.items() if method.linear),
    key=lambda name: METHODS[name].preference,
)


def grid(methods: Iterable[str], components: Iterable[int]) -> list[tuple[str, int]]:
    """Every method with every K that it is fitted for."""
    return [(name, k) for name in methods for k in (components if METHODS[name].mixture else [1])]


def tests_subgroups(methods: Iterable[str]) -> bool:
    return not all(METHODS[name].quick for name in methods)


def needs_kernels(methods: Iterable[str]) -> bool:
    """Whether any runs the compiled EM."""
    return any(METHODS[name].module in (_PENALISED.module, _ROBUST.module) for name in methods)


def uses_screening(methods: Iterable[str]) -> bool:
    return any(METHODS[name].genes == "screened" for name in methods)


def borrowing(methods: Iterable[str] = METHODS) -> list[str]:
    """Those that need a reference screen."""
    return [name for name in methods if METHODS[name].borrows]


def mixtures() -> list[str]:
    return [name for name, method in METHODS.items() if method.mixture]


def without_genes() -> list[str]:
    return [name for name, method in METHODS.items() if method.genes == "none"]
