skip_if_not_installed("curl")
skip_if_not_installed("jsonlite")
skip_if_not_installed("webfakes")

# It differs from the ARFF file, to show which of them was read.
as_parquet <- tibble::tibble(x = c(3, 4))
parquet <- if (rlang::is_installed("nanoparquet")) nanoparquet::write_parquet(as_parquet, ":raw:")
server <- webfakes::local_app_process(fake_openml_app(parquet), opts = webfakes::server_opts(
  remote = TRUE, num_threads = 3
))
served <- tibble::tibble(x = c(1, 2))

local_server <- function(envir = parent.frame()) {
  local_data_folder(envir)
  withr::local_options(calibscore.openml_url = server$url(), .local_envir = envir)
}
hits <- function(key) {
  as.integer(rawToChar(curl::curl_fetch_memory(server$url(paste0("/hits/", key)))$content))
}
cached_files <- function() {
  dir(Sys.getenv("R_USER_CACHE_DIR"), recursive = TRUE, all.files = TRUE, full.names = TRUE)
}

test_that("a data set is downloaded once, and stored as the server's bytes", {
  local_server()
  expect_message(data <- openml_data(4), "Downloading data set 4", class = "calibscore_message")
  expect_identical(data, served)
  expect_identical(expect_silent(openml_data(4)), served)
  expect_identical(c(hits("about-4"), hits("file-4")), c(1L, 1L))
  expect_identical(basename(cached_files()), "4.arff.gz")
  expect_identical(
    readLines(cached_files()), c("@relation r", "@attribute x numeric", "@data", "1", "2")
  )
})

test_that("a cache in the layout of version 0.1.0 is read without a request", {
  local_server()
  # Never change these bytes or this path: users have such files.
  stored <- "H4sIAAAAAAAC/3MoSs1JLMnMz1Mo4nJILCkpykwqLUlVqFAoSk3M4XJISSxJ5DLnAgBnubSxJgAAAA=="
  folder <- file.path(
    tools::R_user_dir("calibscore", "cache"), paste0("openml-127.0.0.1_", server$get_port())
  )
  dir.create(folder, recursive = TRUE)
  writeBin(jsonlite::base64_dec(stored), file.path(folder, "7.arff.gz"))
  expect_identical(openml_data(7), tibble::tibble(x = 7))
  expect_identical(hits("about-7"), 0L)
})

test_that("a file that is compressed in transit has the checksum of its plain bytes", {
  local_server()
  expect_identical(openml_data(26, retries = 0, quiet = TRUE), served)
})

test_that("a download shows its progress, unless it is quiet or in a document", {
  local_server()
  withr::local_options(cli.progress_show_after = 0, cli.progress_handlers_only = "logger")
  size <- nchar(fake_openml_app()$locals$arff)
  expect_output(suppressMessages(openml_data(8)), paste0(size, "/", size))
  expect_silent(openml_data(8, refresh = TRUE, quiet = TRUE))
  withr::local_options(knitr.in.progress = TRUE)
  expect_silent(suppressMessages(openml_data(8, refresh = TRUE)))
})

test_that("redirects of the description and of the file are followed, but not for ever", {
  local_server()
  expect_identical(expect_silent(openml_data(2, quiet = TRUE)), served)
  expect_identical(hits("file-3"), 1L)
  expect_data_error(openml_data(19, retries = 0, quiet = TRUE), "redirects")
})

test_that("a refusal is reported with its cause, and not asked for again", {
  local_server()
  expect_data_error(openml_data(10, quiet = TRUE), "111: Unknown dataset")
  expect_data_error(openml_data(11, quiet = TRUE), "Only public data sets")
  expect_data_error(openml_data(23, quiet = TRUE), "HTTP status 404")
  expect_identical(c(hits("about-10"), hits("about-11"), hits("file-23")), c(1L, 1L, 1L))
  expect_length(cached_files(), 0)
})

test_that("a passing fault is tried again, as often as allowed", {
  local_server()
  expect_identical(openml_data(12, quiet = TRUE), served)
  expect_identical(openml_data(21, quiet = TRUE), served)
  expect_data_error(openml_data(13, retries = 1, quiet = TRUE), "2 attempts.*HTTP status 503")
  expect_identical(c(hits("about-12"), hits("file-21"), hits("about-13")), c(2L, 2L, 2L))
})

test_that("an unusable description stops before the file is asked for", {
  local_server()
  expect_data_error(openml_data(14, retries = 0, quiet = TRUE), "not a data set description")
  expect_data_error(openml_data(15, quiet = TRUE), "sparse ARFF")
  expect_data_error(openml_data(17, quiet = TRUE), "no checksum")
  expect_data_error(openml_data(18, quiet = TRUE), "no web address")
  expect_data_error(openml_data(32, quiet = TRUE), "stored as \"CSV\", and only ARFF")
  expect_identical(c(hits("file-15"), hits("file-17"), hits("file-32")), c(0L, 0L, 0L))
})

test_that("a data set with remarks loads with a warning that quotes them", {
  local_server()
  remarks <- c(`16` = "deactivated", `30` = "in_preparation", `31` = "Bad \\{row\\}.*No target")
  for (id in names(remarks)) {
    expect_warning(
      data <- openml_data(as.integer(id), quiet = TRUE), remarks[[id]],
      class = "calibscore_warning_data"
    )
    expect_identical(data, served)
  }
})

test_that("a corrupt or cut download is never kept", {
  local_server()
  expect_data_error(openml_data(20, retries = 0, quiet = TRUE), "MD5 checksum")
  expect_data_error(openml_data(22, retries = 0, quiet = TRUE), "bytes (remaining|missing)")
  expect_length(cached_files(), 0)
})

test_that("refresh replaces a damaged copy, and keeps a sound one if it fails", {
  local_server()
  openml_data(5, quiet = TRUE)
  writeBin(readBin(cached_files(), "raw", 20), cached_files())
  expect_data_error(openml_data(5), "refresh = TRUE")
  expect_identical(openml_data(5, refresh = TRUE, quiet = TRUE), served)

  openml_data(25, quiet = TRUE)
  expect_data_error(openml_data(25, refresh = TRUE, retries = 0, quiet = TRUE), "MD5 checksum")
  expect_identical(openml_data(25), served)
})

test_that("a cache that cannot be written to is reported before any request", {
  local_server()
  file.create(Sys.getenv("R_USER_CACHE_DIR"))
  expect_data_error(openml_data(6), "R_USER_CACHE_DIR")
  expect_identical(hits("about-6"), 0L)
})

test_that("the Parquet copy is left alone while the ARFF file serves", {
  local_server()
  expect_identical(openml_data(40, quiet = TRUE), served)
  expect_identical(hits("parquet-40"), 0L)
  expect_data_error(openml_data(46, quiet = TRUE), "stored as \"Rimage\"")
  expect_identical(hits("parquet-46"), 0L)
})

test_that("a failed ARFF file gives way to the Parquet copy, which is stored as it came", {
  skip_if_not_installed("nanoparquet")
  local_server()
  said <- capture_messages(data <- openml_data(41, retries = 0))
  expect_match(said, "MD5 checksum.*Trying the Parquet copy", all = FALSE)
  expect_identical(data, as_parquet)
  expect_identical(basename(cached_files()), "41.parquet")
  expect_identical(readBin(cached_files(), "raw", 1e4), parquet)
  expect_identical(expect_silent(openml_data(41)), as_parquet)
  expect_identical(c(hits("about-41"), hits("parquet-41")), c(1L, 1L))

  writeBin(parquet[1:20], cached_files())
  expect_data_error(openml_data(41), "refresh = TRUE")
})

test_that("a data set without a dense ARFF file comes as Parquet", {
  skip_if_not_installed("nanoparquet")
  local_server()
  for (id in 43:45) {
    expect_identical(expect_silent(openml_data(id, quiet = TRUE)), as_parquet)
    expect_identical(hits(paste0("file-", id)), 0L)
  }
})

test_that("a refresh in another format leaves no older copy to hide it", {
  skip_if_not_installed("nanoparquet")
  local_server()
  for (expected in list(as_parquet, served, as_parquet)) {
    expect_identical(openml_data(42, refresh = TRUE, retries = 0, quiet = TRUE), expected)
    expect_identical(openml_data(42), expected)
    expect_length(cached_files(), 1)
  }
})

test_that("a refused, cut or damaged Parquet copy is never kept, and both causes are given", {
  skip_if_not_installed("nanoparquet")
  local_server()
  expect_data_error(openml_data(47, quiet = TRUE), "status 403.*ARFF file failed too.*status 404")
  expect_data_error(openml_data(48, retries = 0, quiet = TRUE), "not a whole Parquet file")
  expect_data_error(openml_data(49, quiet = TRUE), "Parquet file cannot be read")
  expect_length(cached_files(), 0)
  expect_identical(openml_data(48, retries = 1, quiet = TRUE), as_parquet)
})

test_that("without nanoparquet, the error says that it would help", {
  skip_if(rlang::is_installed("nanoparquet"), "nanoparquet is installed")
  local_server()
  expect_data_error(openml_data(50, quiet = TRUE), "status 404.*install.packages..nanoparquet")
  expect_data_error(openml_data(43, quiet = TRUE), "nanoparquet.*only as Parquet")
  expect_identical(c(hits("parquet-50"), hits("parquet-43")), c(0L, 0L))
})

test_that("a stalled transfer times out", {
  skip_on_cran()
  local_server()
  expect_data_error(openml_data(24, timeout = 1, retries = 0, quiet = TRUE), "Timeout|too slow")
})

test_that("without a server, the error says what to put where", {
  local_server()
  server$stop()
  error <- expect_data_error(
    openml_data(100000, retries = 0, quiet = TRUE), "100000[.]arff[.]gz.*CALIBSCORE_DATA"
  )
  expect_identical(error$call[[1]], quote(openml_data))
})
