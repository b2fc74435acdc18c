# Slow, obvious versions of what the package computes.

ref_mean <- function(x, w = rep(1, length(x))) {
  sum(w * x) / sum(w)
}

ref_se <- function(x, w = rep(1, length(x))) {
  n <- length(x)
  sqrt(n / (n - 1) * sum(w^2 * (x - ref_mean(x, w))^2)) / sum(w)
}

ref_identify <- function(target, y, z) {
  side <- (z >= y) - target$level
  if (target$functional == "quantile") side else 2 * abs(side) * (z - y)
}

ref_functional <- function(target, y, w = rep(1, length(y))) {
  if (target$functional == "quantile") {
    reached <- vapply(y, function(at) sum(w[y <= at]) / sum(w), 0) >= target$level - 1e-12
    return(min(y[reached]))
  }
  # The expectile is the fixed point of a reweighted mean, reached in finitely many steps.
  at <- ref_mean(y, w)
  for (step in 1:50) at <- ref_mean(y, w * abs((at >= y) - target$level))
  at
}

ref_score <- function(target, y, z) {
  side <- (z >= y) - target$level
  switch(target$name,
    mean = (y - z)^2,
    probability = -dbinom(y, 1, z, log = TRUE),
    expectile = abs(side) * (z - y)^2,
    side * (z - y)
  )
}

# The max-min formula: a fit for each row.
ref_isotonic <- function(target, y, z, w = rep(1, length(y))) {
  knots <- sort(unique(z))
  k <- length(knots)
  values <- matrix(NA_real_, k, k)
  for (a in seq_len(k)) {
    for (b in a:k) {
      rows <- z >= knots[a] & z <= knots[b]
      values[a, b] <- ref_functional(target, y[rows], w[rows])
    }
  }
  fit <- vapply(seq_len(k), function(i) max(apply(values[1:i, i:k, drop = FALSE], 1, min)), 0)
  fit[match(z, knots)]
}

ref_elementary <- function(target, y, z, theta) {
  k <- ifelse(z > y, 1 - target$level, target$level)
  size <- if (target$functional == "quantile") k else k * abs(theta - y)
  size * (pmin(y, z) <= theta & theta < pmax(y, z))
}

ref_auc <- function(y, z, w = rep(1, length(y))) {
  wins <- outer(z[y == 1], z[y == 0], function(a, b) (a > b) + (a == b) / 2)
  ref_mean(wins, outer(w[y == 1], w[y == 0]))
}

# The covariance of the weighted column means of x.
ref_covariance <- function(x, w, cluster = seq_along(w), lag = 0) {
  u <- rowsum(w * sweep(x, 2, colSums(w * x) / sum(w)), cluster) / sum(w)
  units <- nrow(u)
  bartlett <- pmax(1 - abs(outer(seq_len(units), seq_len(units), "-")) / (lag + 1), 0)
  units / (units - 1) * t(u) %*% bartlett %*% u
}
