# Measures the size, power and coverage of the package's tests, intervals and bands, and writes
# results/inference-<part>.csv beside this file. vignette("uncertainty") shows the results.
#
#   Rscript inference.R [part ...]
#
# The parts are named in `parts` below. That of the tests takes about 12 minutes on one core.

library(calibscore)
options(calibscore.threads = 1, cli.progress_show_after = Inf)

folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
for (file in c("designs", "measures", "limits")) {
  source(file.path(folder, paste0("inference-", file, ".R")))
}

#' Each of some designs at both sizes
#' @param names Character vector: names in `designs`.
#' @param fun Function of a design's name and `n`.
at_both_sizes <- function(names, fun) {
  cases <- expand.grid(n = c(200, 5000), name = names, stringsAsFactors = FALSE)
  over(cases, function(case) {
    message(case$name, ", n = ", case$n)
    fun(case$name, case$n)
  })
}

# Power needs the slowest test a second time, so the variants of a design go without.
with_power <- c(
  "binary", "rare", "gamma", "counts", "lognormal", "quantile", "expectile", "clusters", "serial",
  "folds"
)
dependent <- c("clusters", "serial", "persistent", "folds")

run_tests <- function() {
  at_both_sizes(names(designs), function(name, n) {
    seeded(size_trial, with_expectations(designs[[name]]), n, 2000, power = name %in% with_power)
  })
}

run_bands <- function() {
  at_both_sizes(setdiff(names(designs), "folds"), function(name, n) {
    checks <- c(if (!name %in% dependent) "consistency", "confidence", "miscalibrated")
    over(data.frame(checks), function(case) {
      seeded(band_trial, designs[[name]], n, 300, check = case$checks)
    })
  })
}

run_ignored <- function() {
  over(data.frame(name = dependent), function(case) {
    design <- with_expectations(designs[[case$name]])
    design$dependence <- function(n) NULL
    rbind(
      seeded(size_trial, design, 1000, 2000, power = FALSE, cumulative = FALSE),
      if (case$name != "folds") seeded(band_trial, design, 1000, 300, check = "confidence")
    )
  })
}

parts <- list(
  tests = run_tests, bands = run_bands, ignored = run_ignored, sparse = sweep_sparse,
  tails = sweep_tails, terms = sweep_terms, sides = sweep_sides
)
asked <- commandArgs(trailingOnly = TRUE)
if (length(asked) == 0L) asked <- names(parts)
for (part in rlang::arg_match(asked, names(parts), multiple = TRUE)) {
  time <- system.time(results <- parts[[part]]())
  path <- file.path(folder, "results", paste0("inference-", part, ".csv"))
  write.csv(results, path, row.names = FALSE)
  message(part, ": ", round(sum(time[1:2])), " CPU seconds")
}
