header <- c("@relation r", "@attribute a numeric", "@attribute b string", "@attribute c {y, x}")
read_rows <- function(...) read_fixture(c(header, "@data", ...))

test_that("quoted values keep their text", {
  cases <- rbind(
    c(r"('p, q')", "p, q"),
    c(r"("p, q")", "p, q"),
    c(r"('it\'s')", "it's"),
    c(r"-("it's \"so\"")-", "it's \"so\""),
    c(r"('5" nail')", "5\" nail"),
    c(r"('ends in \\')", "ends in \\"),
    c(r"('\\\' \\n')", "\\' \\n"),
    c(r"('5 % off, 6\% on')", "5 % off, 6% on"),
    c(r"('a\tb\nc\101\u00e9')", "a\tb\ncA\u00e9"),
    c(r"('C:\data')", "C:\\data"),
    c(r"(C:\new)", "C:\\new"),
    c("'?'", "?"),
    c("'{0 1}'", "{0 1}"),
    c("' '", " "),
    c("''", ""),
    c("NA", "NA"),
    c("#1 b", "#1 b"),
    c("?", NA)
  )
  expect_identical(read_rows(paste0("1,", cases[, 1], ",x"))$b, cases[, 2])
  for (i in seq_len(nrow(cases))) {
    expect_identical(read_fixture(c("@attribute b string", "@data", cases[i, 1]))$b, cases[i, 2])
  }
})

test_that("comments, blank lines, spaces, tabs and capitals change nothing", {
  untidy <- c(
    "% it's @data", "@RELATION 'r s'", "", "  @Attribute\t'a'\tREAL % {first}",
    "@ATTRIBUTE \"b\" String", "@attribute c{ 'y' ,x }% last", " @DATA % rows", "% 9,z,x",
    " 1 , 'p' , x % it's", "  ", "'2'\tq\t'y'% tabs", "? , ? , ?"
  )
  expect_identical(
    read_fixture(untidy),
    tibble::tibble(a = c(1, 2, NA), b = c("p", "q", NA), c = factor(c("x", "y", NA), c("y", "x")))
  )
})

test_that("a broken row is refused with its line and the cause, wherever it stands", {
  causes <- c(
    "1,b" = "2 values, but the header declares 3",
    "1,b,x,y" = "4 values",
    "1;b;x" = "1 value,",
    "1,'b" = "quote is not closed",
    "1,it's,x" = "quote is not closed",
    "1,b," = "value is empty",
    ",b,x" = "value is empty",
    "1,'b'x" = "comma is missing",
    "12%,b,x" = "percent sign",
    "{0 1, 2 x}" = "sparse",
    "1,b,x,{2}" = "row weight",
    "1,\002,x" = "control character"
  )
  for (row in names(causes)) {
    expect_data_error(read_rows(row, "1,b,x"), paste0("line 6 .*", causes[[row]]))
    expect_data_error(read_rows(rep("1,b,x", 9), "", row), paste0("line 16 .*", causes[[row]]))
  }
})

test_that("a file without data is refused", {
  expect_data_error(read_fixture(raw()), "no `@data` line")
  expect_data_error(read_fixture(c("a,b", "1,2")), "no `@data` line")
  expect_data_error(read_fixture(header), "no `@data` line")
  expect_data_error(read_rows("% nothing"), "no rows")
})

test_that("rows are read as Weka reads them: parted by spaces, or with a last comma", {
  expect_identical(
    read_rows("1 p x", "2,  'q r'  y", "3,s t,x,", "NaN '\\b\\f' y ,", "5,u v,x"),
    tibble::tibble(
      a = c(1, 2, 3, NA, 5), b = c("p", "q r", "s t", "\b\f", "u v"),
      c = factor(c("x", "y", "x", "y", "x"), c("y", "x"))
    )
  )
})
