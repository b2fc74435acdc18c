# A tibble gives NULL for a column that is gone, and `all(NULL > 0)` and `expect_equal(NULL, NULL)`
# both pass. So in the tests, asking a result for such a column is an error.
registerS3method("$", "calibscore_result", function(x, name) {
  if (!name %in% names(x)) stop("The result has no column `", name, "`.", call. = FALSE)
  .subset2(x, name)
}, envir = baseenv())
