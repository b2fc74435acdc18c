# Measures the coverage of bands and model sets, and the level and power of the test of
# miscalibration. Writes results/inference-bands.csv and results/inference-resampling.csv beside this
# file, which vignette("uncertainty") shows.
#
#   Rscript inference-resampling.R [bands] [resampling]
#
# Each part takes about five minutes on one core.

library(calibscore)
options(calibscore.threads = 1, cli.progress_show_after = Inf)

folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
for (file in c("designs", "measures", "resampling-trials")) {
  source(file.path(folder, paste0("inference-", file, ".R")))
}

#' Each design at both sizes
#' @param names Character vector: names in `designs`.
#' @param fun Function of a design and `n`.
each_design <- function(names, fun) {
  over(expand.grid(n = c(200, 5000), name = names, stringsAsFactors = FALSE), function(case) {
    message(case$name, ", n = ", case$n)
    fun(designs[[case$name]], case$n)
  })
}

is_independent <- function(design) is.null(design$dependence(200))

run_bands <- function() {
  each_design(setdiff(names(designs), "folds"), function(design, n) {
    checks <- c(if (is_independent(design)) "consistency", "confidence", "miscalibrated")
    over(data.frame(checks), function(case) seeded(band_trial, design, n, 300, check = case$checks))
  })
}

run_resampling <- function() {
  each_design(names(designs), function(design, n) {
    rbind(
      seeded(set_trial, with_expectations(design), n, 300),
      if (is_independent(design)) seeded(redraw_trial, design, n, 200, check = "size"),
      if (is_independent(design)) seeded(redraw_trial, design, n, 50, check = "power")
    )
  })
}

parts <- list(bands = run_bands, resampling = run_resampling)
asked <- commandArgs(trailingOnly = TRUE)
if (length(asked) == 0L) asked <- names(parts)
for (part in rlang::arg_match(asked, names(parts), multiple = TRUE)) {
  path <- file.path(folder, "results", paste0("inference-", part, ".csv"))
  write.csv(parts[[part]](), path, row.names = FALSE)
}
