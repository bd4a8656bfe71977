"""What all families of models share: the predictive distribution, linear mixtures and residuals."""
