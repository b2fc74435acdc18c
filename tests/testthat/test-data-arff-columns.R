read_column <- function(type, ...) {
  read_fixture(c("@relation r", paste("@attribute x", type), "@data", ...))$x
}

test_that("numbers are doubles, and nothing else passes for one", {
  expect_identical(read_column("integer", "3000000000", "?"), c(3e9, NA))
  expect_identical(read_column("real", "-.5", "+2.", "1E3", "-Infinity"), c(-0.5, 2, 1000, -Inf))
  for (text in c("one", "NA", "0x1A", "1e", "1 000", "'1,5'", "''", "'{x}'")) {
    expect_data_error(read_column("numeric", "1", text), "line 5 .*`x` is .* not a number")
  }
})

test_that("levels are those declared, in their order", {
  type <- r"({z, 'a, b', 'it\'s', '?', NA, unused})"
  expect_identical(
    read_column(type, "NA", r"("it's")", "'?'", "?", "'a, b'"),
    factor(c("NA", "it's", "?", NA, "a, b"), c("z", "a, b", "it's", "?", "NA", "unused"))
  )
  expect_data_error(read_column("{a, b}", "a", "A"), "line 5 .*not among its declared levels")
})

test_that("dates follow their pattern, in any time zone", {
  withr::local_timezone("Europe/Zurich")
  # Clocks in Zurich skipped this half hour.
  time <- ISOdatetime(2021, 3, 28, 2, 30, 0, tz = "UTC")
  expect_identical(read_column("date", "2021-03-28T02:30:00", "?"), time + c(0, NA))
  expect_equal(read_column("date 'yyyy-MM-dd HH:mm:ss.SSS'", "'2021-03-28 02:30:00.500'") - time,
               as.difftime(0.5, units = "secs"))
  expect_identical(
    read_column("date \"yyyy-MM-dd'T'HH:mmXXX\"", "2021-03-28T04:30+02:00", "2021-03-28T02:30Z"),
    time + c(0, 0)
  )
  expect_identical(read_column("DATE d.M.yyyy", "1.2.2021"), as.Date("2021-02-01"))
  for (text in c("2021-02-30", "2021-02-01T10:00", "01/02/2021", "01-02-21")) {
    expect_data_error(read_column("date yyyy-MM-dd", text), "not a date of the form")
  }
  expect_data_error(read_column("date d.M.yyyy/HH:mmZ", "1.2.21/10:00+0100"), "not a date")
  expect_equal(as.POSIXlt(read_column("date yyyy-MM-dd", "0987-02-01"))$year, 987 - 1900)
})

test_that("a broken or unsupported header is refused with the cause", {
  expect_data_error(read_column("relational", "1"), "line 2 .*relational.*not supported")
  expect_data_error(read_column("", "1"), "a name and a type")
  expect_data_error(read_column("{a, b", "a"), "list of levels")
  expect_data_error(read_column("{a,, b}", "a"), "list of levels")
  expect_data_error(read_column("date 'dd MMM yyyy'", "?"), "date pattern")
  expect_data_error(read_column("date HH:mm", "?"), "date pattern")
  expect_data_error(read_column("real\n@attribute 'x' real", "1,2"), "a second time")
  expect_data_error(read_fixture(c("@relation r", "@data", "1")), "no `@attribute` line")
})

test_that("levels may be parted by spaces, unless the values show that they hold them", {
  for (type in c("{c b a}", "{ 'c' 'b' 'a' }", "{c b, a}", "{c, b, a,}")) {
    expect_identical(read_column(type, "a", "b"), factor(c("a", "b"), c("c", "b", "a")))
  }
  expect_identical(levels(read_column("{very good, bad}", "very good")), c("very good", "bad"))
  expect_identical(levels(read_column("{very good, bad}", "bad")), c("very good", "bad"))
})

test_that("a binary column holds numbers, and NaN is missing only among numbers", {
  expect_identical(read_column("BINARY", "1", "0", "NaN"), c(1, 0, NA))
  expect_identical(read_column("string", "NaN"), "NaN")
})
