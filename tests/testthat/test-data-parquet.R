skip_if_not_installed("nanoparquet")

test_that("a Parquet file gives what the same rows give as ARFF", {
  folder <- local_data_folder()
  write_fixture(path = file.path(folder, "1.arff"), c(
    "@relation r", "@attribute count integer", "@attribute 'the cost' real",
    "@attribute cause {water, fire, unused}", "@attribute note string",
    "@attribute day date yyyy-MM-dd", "@attribute time date 'yyyy-MM-dd HH:mm:ss'", "@data",
    "1,2.5,fire,'caf\u00e9',2021-02-14,'2021-02-14 08:30:00'", "?,NaN,?,?,?,?"
  ))
  rows <- tibble::tibble(
    count = c(1L, NA), `the cost` = c(2.5, NaN),
    cause = factor(c("fire", NA), c("water", "fire", "unused")), note = c("caf\u00e9", NA),
    day = as.Date(c("2021-02-14", NA)), time = as.POSIXct(c("2021-02-14 08:30:00", NA), "UTC")
  )
  nanoparquet::write_parquet(rows, file.path(folder, "2.parquet"))
  nanoparquet::write_parquet(rows, file.path(folder, "3.pq"))
  expect_identical(openml_data(2), openml_data(1))
  expect_identical(openml_data(3), openml_data(1))
})

test_that("a cut or foreign Parquet file is refused", {
  path <- file.path(local_data_folder(), "1.parquet")
  write_fixture(utils::head(nanoparquet::write_parquet(data.frame(x = 1:9), ":raw:"), -1L), path)
  expect_data_error(openml_data(1), "not a whole Parquet file")
  write_fixture("x,y", path)
  expect_data_error(openml_data(1), "not a whole Parquet file")
})

test_that("a study's data are the same from Parquet", {
  skip_without_data(42178)
  raw <- openml_data(42178)
  expected <- telco_churn()
  nanoparquet::write_parquet(raw, file.path(local_data_folder(), "42178.parquet"))
  expect_identical(telco_churn(), expected)
})
