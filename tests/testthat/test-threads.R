# Large enough for threads to start, and for the sort to scatter its rows.
many_rows <- function(target) {
  sample_rows(target, n = 110000L)
}

test_that("results are identical on any number of threads", {
  for (target in scalar_targets()) {
    bt <- sample_backtest(many_rows(target), target)
    on_threads <- function(threads) {
      withr::local_options(calibscore.threads = threads)
      withr::local_seed(1)
      c(all_results(bt), list(reliability_curve(bt, "confidence", n_boot = 5, conf_level = 0.5)))
    }
    expect_identical(on_threads(3), on_threads(1))
  }
})

test_that("a bad number of threads is refused", {
  for (threads in list(0, 1.5, NA, "2", 1:2)) {
    withr::local_options(calibscore.threads = threads)
    expect_refusal(mean_score(1, 2, score_gamma()), "calibscore.threads")
  }
})

test_that("forked workers finish, after their parent has used threads", {
  skip_on_os("windows")
  withr::local_options(calibscore.threads = 2)
  bt <- sample_backtest(many_rows(target_mean()))
  here <- decompose_score(bt)
  job <- parallel::mcparallel(decompose_score(bt))
  there <- parallel::mccollect(job, wait = FALSE, timeout = 300)
  if (is.null(there)) tools::pskill(job$pid, tools::SIGKILL)
  expect_identical(there[[1L]], here)
})

test_that("running out of memory is an error, and the session goes on", {
  skip_on_cran()
  skip_if_not_installed("callr")
  skip_if(!nzchar(Sys.which("prlimit")), "prlimit is not installed")
  outcome <- callr::r(function() {
    z <- as.double(seq_len(1e7)) + 1
    bt <- calibscore::backtest(list2DF(list(y = z, z = z + 1)), "y", "z")
    few <- calibscore::backtest(data.frame(y = c(1, 3), z = 2), "y", "z")
    calibscore::decompose_score(few)
    gc()
    # The limit of `ulimit -v`, set to 50 MB more than the process holds now.
    size <- grep("^VmSize", readLines("/proc/self/status"), value = TRUE)
    limit <- sprintf("--as=%.0f", 1024 * as.double(gsub("\\D", "", size)) + 5e7)
    stopifnot(system2("prlimit", c("--pid", Sys.getpid(), limit)) == 0L)
    failure <- function(code) tryCatch(is.null(code), calibscore_error = conditionMessage)
    list(
      core = failure(calibscore::gini_table(bt)), result = failure(stats::residuals(bt)),
      streamed = calibscore::rank_models(bt)$score, after = calibscore::decompose_score(few)$unc
    )
  })
  expect_match(outcome$core, "not enough memory")
  expect_match(outcome$result, "not enough memory")
  expect_identical(outcome[c("streamed", "after")], list(streamed = 1, after = 1))
})

test_that("an interrupt stops a verb inside the core, and the session goes on", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  outcome <- callr::r(function() {
    bt <- calibscore::backtest(data.frame(y = stats::rexp(1e6), z = stats::rexp(1e6)), "y", "z")
    calls <- NULL
    # Entering the core sets off the signal, which arrives seconds before the work would end.
    trace(
      "core_quick_means", quote(system(paste("(sleep 0.2; kill -INT", Sys.getpid(), ") &"))),
      where = asNamespace("calibscore"), print = FALSE
    )
    stopped <- tryCatch(
      withCallingHandlers(
        calibscore::tweedie_curve(bt, seq(1, 2, length.out = 5000L)),
        interrupt = function(cause) calls <<- vapply(sys.calls(), function(x) deparse1(x[[1L]]), "")
      ),
      interrupt = function(cause) TRUE
    )
    list(
      stopped = stopped, in_core = "core_quick_means" %in% calls,
      after = calibscore::mean_score(1, 3, calibscore::score_squared_error())
    )
  })
  expect_identical(outcome, list(stopped = TRUE, in_core = TRUE, after = 4))
})
