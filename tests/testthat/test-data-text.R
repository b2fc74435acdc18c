accented <- c(
  "@relation r", "@attribute gr\u00f6\u00dfe string", "@data", "'caf\u00e9'", "th\u00e9"
)
expected <- tibble::as_tibble(stats::setNames(list(c("caf\u00e9", "th\u00e9")), "gr\u00f6\u00dfe"))
encode <- function(lines, to = "UTF-8", end = "\n") {
  iconv(paste(lines, collapse = end), "UTF-8", to, toRaw = TRUE)[[1]]
}

test_that("encodings, byte-order marks and line ends give the same table", {
  marked <- c(paste0("\ufeff", accented[[1]]), accented[-1])
  files <- list(
    encode(accented), encode(accented, end = "\r\n"), encode(accented, end = "\r"),
    encode(accented, "latin1"), encode(marked), encode(marked, "UTF-16LE"),
    encode(marked, "UTF-16BE"), c(encode("% \u00e9\n", "latin1"), encode(accented))
  )
  for (bytes in files) {
    expect_identical(read_fixture(bytes), expected)
    expect_identical(withr::with_locale(c(LC_CTYPE = "C"), read_fixture(bytes)), expected)
  }
  expect_identical(read_fixture(encode(c(accented, "\u20ac"), "CP1252"))[[1]][[3]], "\u20ac")
})

test_that("text of no single known encoding is refused", {
  expect_data_error(read_fixture(encode(accented, "UTF-16LE")), "is not text in UTF-8")
  mixed <- c(encode(accented), encode("\n\u00e9", "latin1"))
  expect_data_error(read_fixture(mixed), "Line 6 is not UTF-8")
})

test_that("a gzip file that is cut or altered is refused", {
  path <- withr::local_tempfile(fileext = ".gz")
  write_fixture(c("@attribute x numeric", "@data", 1:2000), path)
  bytes <- readBin(path, "raw", file.size(path))
  expect_identical(read_fixture(bytes)$x, as.double(1:2000))
  for (size in c(2, 12, 1000, length(bytes) - 1)) {
    expect_data_error(read_fixture(bytes[seq_len(size)]), "cut short or damaged")
  }
  bytes[[1000]] <- !bytes[[1000]]
  expect_data_error(read_fixture(bytes), "cut short or damaged")
})
