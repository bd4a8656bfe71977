"""The works that a methods paragraph may cite, under the words that cite them."""

_JRSSB = "Journal of the Royal Statistical Society B"
WORKS = {
    "Anandkumar et al., 2014": "Tensor decompositions for learning latent variable models. "
    "Journal of Machine Learning Research 15, 2773-2832.",
    "Benjamini and Hochberg, 1995": "Controlling the false discovery rate: a practical and "
    f"powerful approach to multiple testing. {_JRSSB} 57, 289-300.",
    "Breiman, 1996": "Stacked regressions. Machine Learning 24, 49-64.",
    "Breiman, 2001": "Random forests. Machine Learning 45, 5-32.",
    "Chen and Chen, 2008": "Extended Bayesian information criteria for model selection with large "
    "model spaces. Biometrika 95, 759-771.",
    "Deleforge et al., 2015": "High-dimensional regression with Gaussian mixtures and "
    "partially-latent response variables. Statistics and Computing 25, 893-911.",
    "Devlin and Roeder, 1999": "Genomic control for association studies. Biometrics 55, 997-1004.",
    "Fan and Lv, 2008": "Sure independence screening for ultrahigh dimensional feature space. "
    f"{_JRSSB} 70, 849-911.",
    "Hoerl and Kennard, 1970": "Ridge regression: biased estimation for nonorthogonal problems. "
    "Technometrics 12, 55-67.",
    "Holm, 1979": "A simple sequentially rejective multiple test procedure. Scandinavian Journal "
    "of Statistics 6, 65-70.",
    "Jacobs et al., 1991": "Adaptive mixtures of local experts. Neural Computation 3, 79-87.",
    "Lange et al., 1989": "Robust statistical modeling using the t distribution. Journal of the "
    "American Statistical Association 84, 881-896.",
    "Lee et al., 2008": "Inferring pathway activity toward precise disease classification. PLoS "
    "Computational Biology 4, e1000217.",
    "MacKinnon and White, 1985": "Some heteroskedasticity-consistent covariance matrix estimators "
    "with improved finite sample properties. Journal of Econometrics 29, 305-325.",
    "Nadeau and Bengio, 2003": "Inference for the generalization error. Machine Learning 52, "
    "239-281.",
    "Newcombe, 2006": "Confidence intervals for an effect size measure based on the Mann-Whitney "
    "statistic. Part 2: asymptotic methods and evaluation. Statistics in Medicine 25, 559-573.",
    "Paul et al., 2008": "Preconditioning for feature selection and regression in high-dimensional "
    "problems. Annals of Statistics 36, 1595-1618.",
    "Paull et al., 1989": "Display and analysis of patterns of differential activity of drugs "
    "against human tumor cell lines: development of mean graph and COMPARE algorithm. Journal of "
    "the National Cancer Institute 81, 1088-1092.",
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
    "Zou, 2006": "The adaptive lasso and its oracle properties. Journal of the American "
    "Statistical Association 101, 1418-1429.",
    "Zou and Hastie, 2005": "Regularization and variable selection via the elastic net. "
    f"{_JRSSB} 67, 301-320.",
}


def cited_in(text: str) -> list[str]:
    return [f"{key}. {work}" for key, work in WORKS.items() if key in text]
