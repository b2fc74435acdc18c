# Runs the tests against a fresh installation of the package, after installing what they need.
#
#   Rscript tools/test.R [PATTERN]
#
# PATTERN, a regular expression, picks test files by name. The last line of output counts the
# expectations that passed and failed, and the skips.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)[[1L]])
root <- dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE))))
source(file.path(root, "tools", "dependencies.R"))

suggested <- declared_packages(root, "Suggests")
install_missing(c(declared_packages(root), suggested[entry_names(suggested) == "testthat"]))
absent <- install_missing(suggested, required = FALSE)
install_checkout(root)

shared_data <- file.path(dirname(root), "shared", "data", "openml")
if (!nzchar(Sys.getenv("CALIBSCORE_DATA")) && dir.exists(shared_data)) {
  Sys.setenv(CALIBSCORE_DATA = shared_data)
}
if (!nzchar(Sys.getenv("NOT_CRAN"))) Sys.setenv(NOT_CRAN = "true")

# The results that test_dir() returns leave out whatever happens outside test_that(), such as the
# skip of a whole file. A reporter sees it all.
counts <- c(passed = 0L, failed = 0L, skipped = 0L)
outcomes <- c(
  expectation_success = "passed", expectation_failure = "failed", expectation_error = "failed",
  expectation_skip = "skipped"
)
counter <- R6::R6Class(inherit = testthat::Reporter, public = list(
  add_result = function(context, test, result) {
    outcome <- outcomes[intersect(class(result), names(outcomes))]
    counts[outcome] <<- counts[outcome] + 1L
  }
))
progress <- testthat::ProgressReporter$new(
  show_praise = FALSE, max_failures = Inf, update_interval = if (isatty(stdout())) 0.1 else Inf
)

pattern <- commandArgs(trailingOnly = TRUE)
testthat::test_dir(
  file.path(root, "tests", "testthat"),
  filter = if (length(pattern) > 0L) paste(pattern, collapse = "|"),
  reporter = testthat::MultiReporter$new(list(progress, counter$new())),
  package = "calibscore", load_package = "installed", stop_on_failure = FALSE
)

if (length(absent) > 0L) writeLines(paste("Not installed, so their tests skip:", toString(absent)))
writeLines(toString(paste(counts, names(counts))))
quit(status = as.integer(counts[["failed"]] > 0L || counts[["passed"]] == 0L))
