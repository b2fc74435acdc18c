test_that("a column's numbers have the same decimals, and close scores differ", {
  expect_identical(format_even(c(0.5, 0.25, 0.1234, -1e-9)), c("0.500", "0.250", "0.123", "0.000"))
  expect_identical(format_even(c(12000.4, 950.2, Inf)), c("12,000", "950", "Inf"))
  expect_identical(format_even(c(0.41231, 0.41234), apart = TRUE), c("0.41231", "0.41234"))
  expect_identical(format_even(c(2e-12, 3.5e-12)), c("2.00e-12", "3.50e-12"))
  expect_identical(format_even(1:3), c("1", "2", "3"))
})

test_that("an estimate is rounded like its limits, and each score in its own unit", {
  table <- data.frame(
    scoring = c("a", "b"), difference = c(0.5, 1500.2), lower = c(0.25, 900), upper = c(1, 2100),
    p_value = c(0.049996, 1e-9)
  )
  expect_identical(unname(table_cells(table, "NA")[-1]), list(
    c("0.500", "1,500"), c("0.250", "900"), c("1.000", "2,100"), c("0.0499", "< 0.0001")
  ))
})
