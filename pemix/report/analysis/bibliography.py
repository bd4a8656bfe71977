"""The works that a methods paragraph may cite, under the words that cite them."""

_JRSSB = "Journal of the Royal Statistical Society B"
WORKS = {
    "Anandkumar et al., 2014": "Tensor decompositions for learning latent variable models. "
    "Journal of Machine Learning Research 15, 2773-2832.",
    "Benjamini and Hochberg, 1995": "Controlling the false discovery rate: a practical and "
    f"powerful approach to multiple testing. {_JRSSB} 57, 289-300.",
    "Breiman, 1996": "Stacked regressions. Machine Learning 24, 49-64.",
    "Breiman, 2001": "Random forests. Machine Learning 45, 5-32.",
    "Deleforge et al., 2015": "High-dimensional regression with Gaussian mixtures and "
    "partially-latent response variables. Statistics and Computing 25, 893-911.",
    "Fan and Lv, 2008": "Sure independence screening for ultrahigh dimensional feature space. "
    f"{_JRSSB} 70, 849-911.",
    "Hoerl and Kennard, 1970": "Ridge regression: biased estimation for nonorthogonal problems. "
    "Technometrics 12, 55-67.",
    "Jacobs et al., 1991": "Adaptive mixtures of local experts. Neural Computation 3, 79-87.",
    "Lee et al., 2008": "Inferring pathway activity toward precise disease classification. PLoS "
    "Computational Biology 4, e1000217.",
    "MacKinnon and White, 1985": "Some heteroskedasticity-consistent covariance matrix estimators "
    "with improved finite sample properties. Journal of Econometrics 29, 305-325.",
    "Nadeau and Bengio, 2003": "Inference for the generalization error. Machine Learning 52, "
    "239-281.",
    "Paul et al., 2008": "Preconditioning for feature selection and regression in high-dimensional "
    "problems. Annals of Statistics 36, 1595-1618.",
    "Rasmussen and Williams, 2006": "Gaussian Processes for Machine Learning. MIT Press.",
    "Segura et al., 2012": "An efficient multi-locus mixed-model approach for genome-wide "
    "association studies in structured populations. Nature Genetics 44, 825-830.",
    "Simes, 1986": "An improved Bonferroni procedure for multiple tests of significance. "
    "Biometrika 73, 751-754.",
    "Tibshirani, 1996": f"Regression shrinkage and selection via the lasso. {_JRSSB} 58, 267-288.",
    "Tobin, 1958": "Estimation of relationships for limited dependent variables. Econometrica 26, "
    "24-36.",
    "Wang et al., 2023": "Statistical analysis for a penalized EM algorithm in high-dimensional "
    "mixture linear regression model. arXiv:2307.11405.",
    "Zou and Hastie, 2005": "Regularization and variable selection via the elastic net. "
    f"{_JRSSB} 67, 301-320.",
}


def cited_in(text: str) -> list[str]:
    return [f"{key}. {work}" for key, work in WORKS.items() if key in text]
