# The data behind the simulations of inference.R, and of the package's tests.
#
# Each row has a standard normal risk `x`, which sets the target's true value. Runs are stacked, so
# that one backtest with `by = run` makes many repetitions at once.

#' Describe how to simulate
#' @param label String.
#' @param value Function of the risk: the target's true value.
#' @param outcome Function of that value and a data frame of `noise` and `weight`: the outcomes.
#' @param score A score.
#' @param target A target.
#' @param link String: the scale, as in `make.link()`, on which the wrong models err.
#' @param risk Function that coarsens `x` to the risk that counts.
#' @param weights Function of the number of rows, or `NULL`.
#' @param rows Function of `n` and `runs`: a data frame of `run`, and of `x` and `noise`, each
#'   standard normal.
#' @param dependence Function of `n`: the argument of `backtest()`.
new_design <- function(label, value, outcome, score, target = target_mean(), link = "log",
                       risk = identity, weights = NULL, rows = independent_rows,
                       dependence = function(n) NULL) {
  list(
    label = label, value = value, outcome = outcome, score = score, target = target, link = link,
    risk = risk, weights = weights, rows = rows, dependence = dependence, simulate = simulate_known
  )
}

independent_rows <- function(n, runs) {
  data.frame(run = rep(seq_len(runs), each = n), x = rnorm(n * runs), noise = rnorm(n * runs))
}

# Sizes are geometric with mean 5, and a cluster shares half of the variance of risk and of noise.
clustered_rows <- function(n, runs) {
  rows <- independent_rows(n, runs)
  rows$id <- cumsum(runif(n * runs) < 0.2 | !duplicated(rows$run))
  share <- function(own) (own + rnorm(max(rows$id))[rows$id]) / sqrt(2)
  rows[c("x", "noise")] <- lapply(rows[c("x", "noise")], share)
  rows
}

# Risk and noise are each a stationary AR(1) series.
serial_rows <- function(rho) {
  function(n, runs) {
    rows <- independent_rows(n, runs)
    persist <- function(shocks) {
      shocks <- matrix(shocks, n) * c(1, rep(sqrt(1 - rho^2), n - 1))
      as.vector(stats::filter(shocks, rho, "recursive"))
    }
    rows[c("x", "noise")] <- lapply(rows[c("x", "noise")], persist)
    rows
  }
}

# Ten rows share each time in 200 rows, and 50 in 5,000. Half of the noise's variance is a shock
# that is common to them, and follows an AR(1) series.
panel_rows <- function(rho) {
  function(n, runs) {
    rows <- independent_rows(n, runs)
    times <- min(n / 10, 100)
    rows$time <- rep(seq_len(times), each = n / times)
    shock <- serial_rows(rho)(times, runs)$noise
    rows$noise <- (rows$noise + rep(shock, each = n / times)) / sqrt(2)
    rows
  }
}

classes <- function(x) pmin(pmax(round(x), -2), 2)
growing <- function(x) exp(x / 2)
draw_event <- function(value, rows) as.double(pnorm(rows$noise) < value)
draw_gamma <- function(value, rows) value * rgamma(length(value), 2, 2)
draw_lognormal <- function(sdlog, centre = exp(sdlog^2 / 2)) {
  function(value, rows) value * exp(sdlog * rows$noise) / centre
}
draw_frequency <- function(zeros) {
  function(value, rows) {
    counts <- rpois(length(value), rows$weight * value / (1 - zeros))
    counts * (pnorm(rows$noise) > zeros) / rows$weight
  }
}
# Half of the policies run for the whole year, and the others for a week or more.
draw_exposure <- function(count) pmin(runif(count, 0.02, 2), 1)

lognormal_expectile <- function(level, sdlog) {
  gap <- function(e) {
    above <- exp(sdlog^2 / 2) * pnorm(sdlog - log(e) / sdlog) - e * pnorm(-log(e) / sdlog)
    level * above - (1 - level) * (above + e - exp(sdlog^2 / 2))
  }
  uniroot(gap, c(0.01, 100), tol = 1e-12)$root
}

event_design <- function(label, intercept) {
  value <- function(x) plogis(intercept + x)
  new_design(label, value, draw_event, score_log_loss(), target_probability(), "logit")
}

count_design <- function(label, rate, zeros) {
  value <- function(x) rate * growing(x)
  new_design(label, value, draw_frequency(zeros), score_poisson(), weights = draw_exposure)
}

quantile_design <- function(level) {
  outcome <- draw_lognormal(0.5, qlnorm(level, sdlog = 0.5))
  new_design(
    paste0(level, "-quantile"), growing, outcome, score_pinball(level), target_quantile(level)
  )
}

lognormal_design <- function(label, sdlog, ...) {
  new_design(label, growing, draw_lognormal(sdlog), score_gamma(), ...)
}

serial_design <- function(label, rho, dependence = function(n) dep_serial(ceiling(sqrt(n) / 2))) {
  lognormal_design(label, 0.5, rows = serial_rows(rho), dependence = dependence)
}

panel_design <- function(label, rho) {
  lognormal_design(
    label, 0.5,
    rows = panel_rows(rho), dependence = function(n) dep_serial(time = "time")
  )
}

# Poisson claims over an exposure, each of size 1 or, with `sdlog`, lognormal with mean 1.
policy_design <- function(label, rate, sdlog, score) {
  outcome <- function(value, rows) {
    policy <- rep(seq_along(value), rpois(length(value), rows$weight * value))
    sizes <- rlnorm(length(policy), -sdlog^2 / 2, sdlog)
    replace(0 * value, unique(policy), rowsum(sizes, policy)) / rows$weight
  }
  exposure <- function(count) runif(count, 0.05, 1)
  new_design(label, function(x) rate * growing(x), outcome, score, weights = exposure)
}

#' The Workers' Compensation costs' own ratios to a quasi-Poisson GLM, centred and redrawn within
#' twentieths of its predictions. The data are loaded on first use.
compensation_design <- function() {
  delayedAssign("fit", {
    claims <- workers_comp()
    terms <- UltimateIncurredClaimCost ~ LogInitial + LogWeeklyPay + Age + Gender + MaritalStatus +
      PartTimeFullTime + HoursPerWeek + LogDelay
    z <- unname(fitted(glm(terms, quasipoisson, claims)))
    ratio <- (claims$UltimateIncurredClaimCost / z)[order(z)]
    part <- ceiling(20 * seq_along(z) / length(z))
    list(z = sort(z), ratio = ratio / ave(ratio, part), part = part)
  })
  outcome <- function(value, rows) {
    part <- fit$part[pmax(findInterval(value, fit$z), 1L)]
    sizes <- tabulate(fit$part)
    value * fit$ratio[(cumsum(sizes) - sizes)[part] + ceiling(runif(length(part)) * sizes[part])]
  }
  value <- function(x) fit$z[pmax(ceiling(pnorm(x) * length(fit$z)), 1)]
  new_design("Workers' Compensation", value, outcome, score_gamma())
}

#' Predictions that are off by `by` on the design's scale
#' @param design A design.
#' @param value,by Numeric vectors.
shift <- function(design, value, by) {
  link <- make.link(design$link)
  link$linkinv(link$linkfun(value) + by)
}

#' Add what is known without simulation: the shift `low` that is as bad as one of +0.2, five
#' thresholds `theta`, and the true `murphy` difference of those two models at each
#'
#' Expectations are means over a lattice of risk and noise. Differences of scores of the mean are
#' linear in the outcome, so there the true value stands in for it.
#' @param design A design.
with_expectations <- function(design) {
  if (is.null(design$value)) {
    return(design)
  }
  points <- seq_len(2e5) - 0.5
  value <- design$value(design$risk(qnorm(points / length(points))))
  noise <- data.frame(noise = qnorm((points * (sqrt(5) - 1) / 2) %% 1))
  is_mean <- design$target$name %in% c("mean", "probability")
  y <- if (is_mean) value else design$outcome(value, noise)
  expected <- function(by) mean_score(y, shift(design, value, by), design$score)
  worst <- expected(0.2)
  design$low <- uniroot(function(by) expected(by) - worst, c(-1, 0), tol = 1e-9)$root
  design$theta <- unique(design$value(design$risk(qnorm(c(0.1, 0.3, 0.5, 0.7, 0.9)))))
  level <- if (is_mean) 0.5 else design$target$level
  elementary <- function(z, theta) {
    size <- if (design$target$functional == "quantile") 1 else abs(theta - y)
    mean((pmin(y, z) <= theta & theta < pmax(y, z)) * abs((z > y) - level) * size)
  }
  high <- shift(design, value, 0.2)
  low <- shift(design, value, design$low)
  design$murphy <- vapply(design$theta, function(t) elementary(high, t) - elementary(low, t), 0)
  design
}

#' Rows with outcomes `y`, weights `weight`, the `true` value and the prediction `right`
#' @param design A design.
#' @param n,runs Whole numbers: the rows of a run, and the runs.
#' @param bend Function of the risk: the risk that the outcomes follow instead.
draw_rows <- function(design, n, runs, bend = identity) {
  rows <- design$rows(n, runs)
  if (!is.null(design$weights)) rows$weight <- design$weights(n * runs)
  risk <- design$risk(rows$x)
  rows$right <- design$value(risk)
  rows$true <- if (identical(bend, identity)) rows$right else design$value(bend(risk))
  rows$y <- design$outcome(rows$true, rows)
  rows
}

# `high` and `low` are equally good, yet their score differences are as skewed as the outcomes.
simulate_known <- function(design, n, runs) {
  rows <- draw_rows(design, n, runs)
  rows$high <- shift(design, rows$right, 0.2)
  rows$low <- shift(design, rows$right, design$low)
  rows$wrong <- shift(design, rows$right, 0.05 + 0.05 * design$risk(rows$x))
  rows
}

# Three repetitions of a five-fold cross-validation of straight lines. The outcome depends on two
# features alike, so `high` and `low`, which see one each, are equally good; `wrong` sees a blurred
# copy of one, and is too high.
simulate_folds <- function(design, n, runs) {
  once <- independent_rows(n, runs)
  once$other <- rnorm(n * runs)
  once$blurred <- once$x + rnorm(n * runs, sd = 0.5)
  once$y <- (once$x + once$other) / 2 + once$noise
  repetitions <- lapply(1:3, function(repetition) {
    fold <- integer(n * runs)
    fold[order(once$run, runif(n * runs))] <- rep_len(1:5, n * runs)
    cell <- (once$run - 1L) * 5L + fold
    line <- function(x) {
      held <- rowsum(cbind(1, x, once$y, x * x, x * once$y), cell)
      run <- rep(seq_len(runs), each = 5L)
      sums <- unname(rowsum(held, run)[run, ] - held)
      means <- sums / sums[, 1L]
      slope <- (means[, 5L] - means[, 2L] * means[, 3L]) / (means[, 4L] - means[, 2L]^2)
      means[cell, 3L] + slope[cell] * (x - means[cell, 2L])
    }
    right <- line(once$x)
    data.frame(
      once[c("run", "x", "y")], repetition, fold, right,
      high = right, low = line(once$other), wrong = line(once$blurred) + 0.05
    )
  })
  vctrs::vec_rbind(!!!repetitions)
}

designs <- list(
  binary = event_design("Binary", -0.5),
  rare = event_design("2% events", -4.35),
  gamma = new_design("Gamma", growing, draw_gamma, score_gamma()),
  weights = new_design(
    "Gamma, uneven weights", growing, draw_gamma, score_gamma(),
    weights = rlnorm
  ),
  tied = new_design("Gamma, five predictions", growing, draw_gamma, score_gamma(), risk = classes),
  constant = new_design(
    "Gamma, one prediction", growing, draw_gamma, score_gamma(),
    risk = function(x) 0 * x
  ),
  signed = new_design(
    "Normal, growing spread", identity, function(value, rows) value + growing(value) * rows$noise,
    score_squared_error(),
    link = "identity"
  ),
  counts = count_design("Zero-inflated counts", 0.5, 0.3),
  sparse = count_design("Sparse counts", 0.1, 0),
  lognormal = lognormal_design("Lognormal, 1", 1),
  extreme = lognormal_design("Lognormal, 2", 2),
  compensation = compensation_design(),
  frequency = policy_design("Claim frequency", 0.07, 0, score_poisson()),
  premium = policy_design("Pure premium", 0.1, 1.5, score_tweedie(1.5)),
  quantile = quantile_design(0.9),
  tail = quantile_design(0.995),
  expectile = new_design(
    "0.8-expectile", growing, draw_lognormal(0.5, lognormal_expectile(0.8, 0.5)),
    score_expectile(0.8), target_expectile(0.8)
  ),
  clusters = lognormal_design(
    "Clusters", 0.5,
    rows = clustered_rows, dependence = function(n) dep_cluster("id")
  ),
  serial = serial_design("AR(1), 0.5", 0.5),
  persistent = serial_design("AR(1), 0.9", 0.9),
  automatic = serial_design("AR(1), 0.9, no lag", 0.9, function(n) dep_serial()),
  panel = panel_design("Panel", 0),
  lasting = panel_design("Panel, AR(1) 0.7", 0.7),
  folds = list(
    label = "Cross-validation", score = score_squared_error(), target = target_mean(),
    dependence = function(n) dep_folds("fold", "repetition"), simulate = simulate_folds,
    theta = qnorm(c(0.1, 0.3, 0.5, 0.7, 0.9)) / 2, murphy = double(5L)
  )
)
