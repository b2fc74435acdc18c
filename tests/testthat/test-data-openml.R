one_value <- function(x) c("@relation r", "@attribute x numeric", "@data", x)

test_that("CALIBSCORE_DATA comes first, a plain file before a gzipped one, and is not cached", {
  folder <- local_data_folder()
  write_fixture(one_value(1), file.path(folder, "100000.arff.gz"))
  expect_identical(openml_data(1e5), tibble::tibble(x = 1))
  write_fixture(one_value(2), file.path(folder, "100000.arff"))
  expect_identical(openml_data(1e5, refresh = TRUE), tibble::tibble(x = 2))
  expect_false(dir.exists(Sys.getenv("R_USER_CACHE_DIR")))
})

test_that("a wrong setting is named", {
  folder <- local_data_folder()
  expect_data_error(openml_data(1), "calibscore.openml_url")
  withr::local_envvar(CALIBSCORE_DATA = file.path(folder, "{typo}"))
  expect_data_error(openml_data(1), "[{]typo[}].*not a folder")
})

test_that("a wrong argument is named", {
  local_data_folder()
  expect_data_error(openml_data(), "`id` is missing")
  expect_data_error(openml_data("iris"), "`id` must be")
  expect_data_error(openml_data(1.5), "`id` must be a whole number")
  expect_data_error(openml_data(1, TRUE), "must be empty")
  expect_data_error(openml_data(1, refresh = NA), "`refresh` must be")
  expect_data_error(openml_data(1, timeout = 0), "`timeout` must be")
  expect_data_error(openml_data(1, retries = 11), "`retries` must be")
  expect_data_error(openml_data(1, quiet = "no"), "`quiet` must be")
})

test_that("a fault in a file is laid at the user's call", {
  write_fixture(one_value("a"), file.path(local_data_folder(), "1.arff"))
  error <- expect_data_error(openml_data(1), "line 4 of")
  expect_identical(error$call, quote(openml_data(1)))
})

test_that("freMTPL2freq has all its policies", {
  skip_without_data(41214)
  policies <- openml_data(41214)
  expect_identical(dim(policies), c(678013L, 12L))
  expect_false(anyNA(policies))
})
