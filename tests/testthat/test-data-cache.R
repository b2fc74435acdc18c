test_that("the cache has the documented layout, with a folder for each server", {
  local_data_folder()
  root <- tools::R_user_dir("calibscore", "cache")
  expect_identical(
    openml_cache_file(100000L, "https://www.openml.org"), file.path(root, "openml/100000.arff.gz")
  )
  expect_identical(
    openml_cache_file(7L, "http://name:word@127.0.0.1:8000/v"),
    file.path(root, "openml-127.0.0.1_8000_v/7.arff.gz")
  )
})

test_that("a failed write leaves no draft behind", {
  folder <- local_data_folder()
  source <- write_fixture("text", withr::local_tempfile())
  target <- file.path(folder, "1.arff.gz")
  dir.create(target)
  expect_data_error(store_in_cache(source, target), "Cannot write to the cache")
  expect_identical(dir(folder), "1.arff.gz")
})
