# Cases with an outcome of each kind.
learning_rows <- function(n = 90L) {
  set.seed(1L)
  rows <- data.frame(x = stats::runif(n), u = stats::runif(n), count = sample(3L, n, TRUE))
  rows$y <- stats::rgamma(n, 20, 20 / (2 + 2 * rows$x))
  rows$two <- factor(ifelse(stats::runif(n) < rows$x, "yes", "no"), c("yes", "no"))
  rows$three <- cut(rows$x + stats::rnorm(n, sd = 0.4), c(-9, 0.3, 0.7, 9), c("lo", "mid", "hi"))
  rows
}

# Nadeau and Bengio's standard error of a mean over repeated k-fold cross-validation.
ref_fold_se <- function(means, k) {
  sqrt((1 / length(means) + 1 / (k - 1)) * stats::var(means))
}

# Each fold's mean score, by the plain formula of a score of one number.
ref_fold_means <- function(loss, fold, w = rep(1, length(loss))) {
  as.vector(tapply(w * loss, fold, sum) / tapply(w, fold, sum))
}
