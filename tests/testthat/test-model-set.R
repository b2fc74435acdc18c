# Models of a normal mean, each off by its own noise.
rival_rows <- function(n = 300, noise = c(a = 0.3, b = 0.3, c = 0.35, d = 1), seed = 1) {
  withr::local_seed(seed)
  truth <- rnorm(n)
  data.frame(
    y = truth + rnorm(n), lapply(noise, function(sd) truth + rnorm(n, sd = sd)),
    w = runif(n, 0.5, 2), id = rep_len(1:30, n), week = rep(1:60, each = n / 60), g = c("u", "v")
  )
}

set_of <- function(rows, models = c("a", "b", "c", "d"), ..., n_boot = 500) {
  bt <- backtest(rows, "y", tidyselect::all_of(models), ...)
  withr::with_seed(1, model_set(bt, n_boot = n_boot))
}

# Hansen, Lunde and Nason's range statistic, with their bootstrap of whole units.
ref_model_set <- function(losses, w, unit, n_boot = 4000) {
  totals <- rowsum(cbind(w, w * losses), unit)
  counts <- stats::rmultinom(n_boot, nrow(totals), rep(1, nrow(totals)))
  drawn <- crossprod(counts, totals[, -1L]) / drop(crossprod(counts, totals[, 1L]))
  means <- colSums(w * losses) / sum(w)
  drawn <- sweep(drawn, 2L, means)
  left <- seq_along(means)
  p_value <- rep(1, length(means))
  highest <- 0
  while (length(left) > 1L) {
    pairs <- expand.grid(i = left, j = left)
    pairs <- pairs[pairs$i != pairs$j, ]
    chance <- drawn[, pairs$i] - drawn[, pairs$j]
    se <- sqrt(colMeans(chance^2))
    t <- (means[pairs$i] - means[pairs$j]) / se
    highest <- max(highest, mean(apply(sweep(chance, 2L, se, "/"), 1L, max) >= max(t)))
    p_value[[pairs$i[[which.max(t)]]]] <- highest
    left <- setdiff(left, pairs$i[[which.max(t)]])
  }
  p_value
}

test_that("p-values agree with the bootstrap of rows and of clusters", {
  withr::local_seed(1)
  rows <- rival_rows(1200, c(a = 0.3, b = 0.32, c = 0.36, d = 0.4))
  rows$id <- rep(1:400, each = 3L)
  losses <- (as.matrix(rows[c("a", "b", "c", "d")]) - rows$y)^2
  for (dependence in list(NULL, dep_cluster("id"))) {
    set <- set_of(
      rows, weights = "w", dependence = dependence, inference = "classical", n_boot = 4000
    )
    unit <- if (is.null(dependence)) seq_len(nrow(rows)) else rows$id
    expect_lt(max(abs(set$p_value - ref_model_set(losses, rows$w, unit))), 0.04)
    expect_equal(set$score, unname(colSums(rows$w * losses)) / sum(rows$w))
    expect_identical(set$in_set, set$p_value >= 0.1)
  }
})

test_that("two models get the p-value of their test, under each dependence", {
  rows <- rival_rows()
  kinds <- list(NULL, dep_cluster("id"), dep_serial(2), dep_serial(time = "week"), dep_folds("id"))
  for (dependence in kinds) {
    bt <- backtest(rows, y, c(a, c), weights = w, by = g, dependence = dependence)
    set <- model_set(bt, n_boot = 50)
    expect_equal(as.vector(tapply(set$p_value, set$g, min)), dm_test(bt)$p_value)
    expect_identical(set$p_value == 1, set$score == ave(set$score, set$g, FUN = min))
  }
})

test_that("a model's copies cost less than under Holm's rule", {
  rows <- rival_rows(600, c(a = 0.3, b = 0.45))
  copies <- paste0("copy", 1:5)
  rows[copies] <- rows["a"]
  pair <- set_of(rows, c("a", "b"))$p_value[[2L]]
  set <- set_of(rows, c("a", "b", copies), n_boot = 20000)
  expect_identical(set$p_value[-2L], rep(1, 6))
  expect_lt(set$p_value[[2L]], 2 * pair)
})

test_that("row order, the scale of weights and threads change nothing", {
  rows <- rival_rows(6000, c(a = 0.3, b = 0.3, c = 0.31, d = 0.32))
  other <- transform(rows, w = w * 1e5)[rev(seq_len(nrow(rows))), ]
  for (dependence in list(NULL, dep_cluster("id"), dep_serial(time = "week"))) {
    on_threads <- function(rows, threads) {
      withr::local_options(calibscore.threads = threads)
      plain(set_of(rows, weights = "w", by = "g", dependence = dependence))
    }
    expect_identical(on_threads(rows, 3), on_threads(rows, 1))
    expect_equal(on_threads(other, 1), on_threads(rows, 1))
  }
})

test_that("forecasting only the easy rows gains nothing", {
  withr::local_seed(1)
  rows <- data.frame(week = rep(1:80, each = 20L), easy = c(TRUE, FALSE))
  rows$y <- rnorm(1600, sd = ifelse(rows$easy, 1, 5))
  rows$whole <- rnorm(1600, sd = ifelse(rows$easy, 0.1, 6))
  rows$shy <- ifelse(rows$easy, rnorm(1600), NA)
  rows$hard <- ifelse(rows$easy, NA, 0)
  for (dependence in list(NULL, dep_serial(time = "week"))) {
    set <- set_of(rows, c("whole", "shy", "hard"), na_rm = "pairwise", dependence = dependence)
    expect_identical(which.min(set$score), 2L)
    # The only model that can be compared with `shy` is the first to leave.
    expect_identical(set$in_set, c(FALSE, FALSE, TRUE))
  }
  expect_refusal(set_of(rows, c("shy", "hard"), na_rm = "pairwise"), "no row in common")
  rows$twin <- rows$shy / 10
  expect_warning(
    set <- set_of(rows, c("shy", "twin", "hard"), na_rm = "pairwise"),
    class = "calibscore_warning_undefined"
  )
  expect_identical(set$in_set, c(FALSE, TRUE, TRUE))
  expect_identical(set$p_value[-1L], c(1, NA))
})

test_that("a model that is absent from a group has no row there", {
  rows <- transform(rival_rows(), a = ifelse(g == "u", NA, a))
  set <- set_of(rows, c("a", "d"), by = "g", na_rm = "pairwise")
  expect_identical(paste(set$g, set$model, set$in_set), c("u d TRUE", "v a TRUE", "v d FALSE"))
})

test_that("an infinite score loses", {
  rows <- transform(sample_rows(target_probability()), sure = round(a))
  set <- quietly(set_of(rows, c("a", "b", "sure"), target_probability()))
  expect_identical(c(set$score[[3L]], set$p_value[[3L]], max(set$p_value)), c(Inf, 0, 1))
  expect_draws(autoplot(set))
})

test_that("every target and score has a set", {
  for (case in stored_cases()) {
    bt <- quietly(stored_backtest(case))
    set <- quietly(model_set(bt, case$scores, n_boot = 20))
    ranks <- quietly(rank_models(bt, case$scores))
    key <- function(x) paste(x$g, x$model, x$scoring)
    expect_setequal(key(set), key(ranks))
    expect_true(all(tapply(set$in_set, set[c("g", "scoring")], any)))
  }
})

test_that("bad requests are refused", {
  rows <- transform(rival_rows(), in_set = g)
  expect_refusal(set_of(rows, "a"), "two models")
  expect_refusal(set_of(rows, n_boot = 1), "n_boot")
  expect_refusal(set_of(rows, by = "in_set"), "in_set")
})

test_each_engine("resampling in a database is refused", function(con) {
  bt <- backtest(upload(con, rival_rows(60)), y, c(a, b))
  expect_error(model_set(bt), "collect", class = "calibscore_error_lazy")
  expect_error(decompose_score(bt, n_boot = 19), "collect", class = "calibscore_error_lazy")
})

test_that("the plot hollows the models that are out", {
  set <- set_of(rival_rows())
  drawing <- autoplot(set)
  points <- drawn(drawing, "Point")
  expect_equal(points$x[points$colour != "white"], set$score)
  expect_equal(points$x[points$colour == "white"], set$score[!set$in_set])
  expect_match(caption_of(drawing), "90% set")
  expect_draws(autoplot(set[set$in_set, ]))
})
