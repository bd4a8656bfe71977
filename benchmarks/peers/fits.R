# Usage: Rscript fits.R FUNCTION name=number ...
# Reads data.txt (y, then the genes) and start.txt (a column per component) from the working
# folder. Writes result.txt: CPU seconds, iterations, then each component's coefficients.
# Like pemix in these benchmarks, every fit is told K and that there is no intercept.

read_matrix <- function(path) unname(as.matrix(read.table(path)))
table <- read_matrix("data.txt")
y <- table[, 1]
x <- table[, -1]
start <- if (file.exists("start.txt")) read_matrix("start.txt")

from_flexmix <- function(fit) {
  slopes <- sapply(fit@components, function(component) component[[1]]@parameters$coef[-1])
  c(fit@iter, slopes)
}

# flexmix's own lasso, which cross-validates in every M-step. Fixed folds let it converge. Its
# adaptive weights come from least squares, which does not exist with as many genes as samples.
flexmix_tuned <- function(k, iterations, folds, lambdas) {
  set.seed(1)
  model <- flexmix::FLXMRglmnet(
    adaptive = FALSE, intercept = FALSE, nlambda = lambdas,
    foldid = sample(rep_len(seq_len(folds), length(y)))
  )
  from_flexmix(flexmix::flexmix(y ~ x, k = k, model = model, control = list(iter.max = iterations)))
}

# FLXMRglmnet cannot skip its cross-validation, so this driver calls glmnet once per component.
# With the variance held at 1 it takes the same steps as pemix with penalty="lasso".
flexmix_fixed <- function(k, iterations, alpha) {
  model <- flexmix::FLXMRglm()
  model@fit <- function(x, y, w, ...) {
    lasso <- glmnet::glmnet(
      x[, -1], y, weights = w, lambda = alpha / (2 * mean(w)),
      intercept = FALSE, standardize = FALSE
    )
    model@defineComponent(list(coef = c(0, as.vector(lasso$beta)), sigma = 1, df = lasso$df))
  }
  density <- dnorm(y - x %*% start) + 1e-300
  from_flexmix(flexmix::flexmix(
    y ~ x, cluster = density / rowSums(density), model = model,
    control = list(iter.max = iterations, tolerance = 0, minprior = 0)
  ))
}

# One shared variance, and the start and stopping rule of pemix.
mixtools_plain <- function(k, tol) {
  spread <- sqrt(mean(apply((y - x %*% start)^2, 1, min)))
  fit <- mixtools::regmixEM(
    y, x, lambda = rep(1 / k, k), beta = start, sigma = spread, k = k,
    addintercept = FALSE, arbvar = FALSE, epsilon = tol * length(y)
  )
  c(length(fit$all.loglik) - 1, fit$beta)
}

words <- commandArgs(trailingOnly = TRUE)
pairs <- strsplit(words[-1], "=")
settings <- setNames(lapply(pairs, function(pair) as.numeric(pair[2])), sapply(pairs, `[`, 1))
suppressMessages(library(sub("_.*", "", words[1]), character.only = TRUE))
fit <- function(settings) do.call(words[1], settings)

# Loading and compiling are not timed. A quick fit is timed by its median, as pemix's are.
brief <- if (is.null(settings$iterations)) list() else list(iterations = 2)
invisible(fit(modifyList(settings, brief)))
seconds <- c()
while (length(seconds) < 5 && sum(seconds) < 2) {
  seconds <- c(seconds, sum(system.time(result <- fit(settings))[c("user.self", "sys.self")]))
}
writeLines(format(c(median(seconds), result), digits = 17), "result.txt")
