files_in <- function(folder) {
  dir(folder, all.files = TRUE, no.. = TRUE)
}

test_that("a path that can't take the report is refused", {
  bt <- sample_backtest(sample_rows())
  folder <- withr::local_tempdir()
  expect_refusal(backtest_report(bt, file.path(folder, "none", "a.html")), "does not exist")
  expect_refusal(backtest_report(bt, folder), "is a folder")
  expect_refusal(backtest_report(bt, file.path(folder, "a.pdf")), "print it from a browser")
  expect_length(files_in(folder), 0)

  Sys.chmod(folder, "555")
  withr::defer(Sys.chmod(folder, "755"))
  skip_if(file.create(file.path(folder, "a"), showWarnings = FALSE), "this user may write anywhere")
  expect_refusal(backtest_report(bt, file.path(folder, "a.html")), "No file can be written")
})

test_that("a failure leaves an earlier report whole, and nothing else behind", {
  bt <- sample_backtest(sample_rows())
  folder <- withr::local_tempdir()
  file <- file.path(folder, "report [1] 100%.html")
  writeLines("earlier", file)
  local_images(function(drawing, ...) if (!is.null(drawing)) stop("out of ink"))
  expect_error(backtest_report(bt, file), "out of ink")
  local_images(function(...) stop("no device"))
  expect_refusal(backtest_report(bt, file), "need a PNG device")
  expect_identical(readLines(file), "earlier")

  dir.create(file.path(folder, "taken"))
  expect_refusal(write_whole("new", file.path(folder, "taken")), "Could not write")
  expect_setequal(files_in(folder), c(basename(file), "taken"))
})

test_that("a report replaces a file through a link, and keeps its permissions", {
  skip_on_os("windows")
  folder <- withr::local_tempdir()
  file <- file.path(folder, "real.html")
  link <- file.path(folder, "latest.html")
  writeLines("earlier", file)
  Sys.chmod(file, "600")
  file.symlink(file, link)
  local_images(function(...) raw(3))
  expect_identical(expect_invisible(backtest_report(backtest_of(1:9, 5), link)), link)
  expect_identical(readLines(file, 1), "<!DOCTYPE html>")
  expect_identical(format(file.mode(file)), "600")
  expect_setequal(files_in(folder), c("real.html", "latest.html"))
})
