read_lines <- function(..., header = TRUE) utils::read.csv(text = c(...), header = header)

test_that("a file that was read wrongly gets its columns and the likely cause", {
  files <- list(
    "wrong separator.*read.csv2" = read_lines("cost;glm", "1;2", "3;4"),
    "wrong separator" = read_lines("cost;glm", "1,5;2", "3,5;4"),
    "wrong separator.*read.delim" = read_lines("cost\tglm", "1\t2"),
    "wrong separator" = tibble::tibble(`cost;glm;note` = "1;2;a", ` b` = 1),
    "header seems.*skip" = read_lines("Claims of 2024,", "cost,glm", "1,2"),
    "header seems.*header = TRUE" = read_lines("cost,glm", "1,2", header = FALSE),
    "Did you mean `(Cost|GLM)`" = read_lines("Cost,GLM", "1,2")
  )
  fit <- recalibrate(backtest(data.frame(cost = 1:2, glm = 1:2), cost, glm))
  for (i in seq_along(files)) {
    rows <- files[[i]]
    cause <- paste0("It has `.*", names(files)[[i]])
    expect_refusal(backtest(rows, cost, glm), cause)
    expect_refusal(backtest(rows, "cost", c("glm", "xgb")), cause)
    expect_refusal(backtest(rows, cost, tidyselect::all_of("glm")), cause)
    expect_refusal(predict(fit, rows), cause)
  }
})

test_that("an absent column is named in every argument", {
  rows <- data.frame(y = 1:4, z = 2, Age = 1:4, `{x}` = 1, check.names = FALSE)
  bt <- backtest(rows, y, z)
  absent <- function(code) {
    expect_refusal(code, "column `age`, which.*It has `y`.*`\\{x\\}`\\. . Did you mean `Age`")
  }
  absent(backtest(rows, age, z))
  absent(backtest(rows, y / age, z))
  absent(backtest(rows, y, c(z, age)))
  absent(backtest(rows, y, z, weights = age))
  absent(backtest(rows, y, z, by = age))
  absent(backtest(rows, y, z, dependence = dep_cluster(age)))
  absent(bias_table(bt, age))
  absent(bias_table(bt, log(age)))
  absent(bias_table(bt, z / age))
  absent(residual_curve(bt, "age"))
  absent(calibration_moments(bt, ~ z + log(age)))
  expect_refusal(backtest(rows, log("y"), z), "Can't compute `observed`")
})

test_that("words among numbers are shown", {
  rows <- read_lines("cost,glm", "1,2", "3,4", "5,6", "7,8", "n/a,9")
  expect_refusal(backtest(rows, cost, glm), "numbers as text.*also holds \"n/a\"")
})

test_that("the conversion that is advised gives the numbers that the text spells", {
  spellings <- list(
    c("1200.5", "0", "-3"), c("1.2005E+03", "0E+00", "-3"), c("1200,5", "0", "-3"),
    c("1,200.5", "0", "-3"), c("1.200,5", "0", "-3"), c("1 200,5", "0", "-3"),
    c("1'200.5", "0", "-3"), c("$1,200.50", "$0", "-$3"), c("\u20ac 1200.5", "0", "-3"),
    c("120050%", "0", "-300,0 %")
  )
  for (x in spellings) {
    said <- gsub("\\s+", " ", conditionMessage(expect_error(backtest_of(x, 1), "numbers as text")))
    expect_no_match(said, "also holds|thousands")
    advice <- str2lang(sub(".*Convert it with `(.*)`.*", "\\1", said))
    expect_equal(eval(advice), c(1200.5, 0, -3))
  }
  expect_refusal(backtest_of(c("1,200", "5"), 1), "sub\\(\",\", \".\".*commas mark thousands")
  expect_refusal(backtest_of(c("#DIV/0!", "1.5", "2"), 1), "also holds \"#DIV/0!\"")
})

test_that("a name that two columns share is refused wherever it is used", {
  rows <- data.frame(y = 1:4, z = 2, x = 1:4, x = 4:1, check.names = FALSE)
  bt <- backtest(rows, y, z)
  shared <- function(code) expect_refusal(code, "several columns named `x`|must be unique")
  shared(calibration_moments(bt, ~x))
  shared(calibration_test(bt, ~ log(x)))
  shared(bias_table(bt, x))
  shared(bias_table(bt, log(x)))
  shared(residual_curve(bt, x))
  shared(backtest(rows, x, z))
  shared(backtest(rows, .data[["x"]], z))
  shared(backtest(rows, y, x))
  shared(backtest(rows, y, z, weights = 2 * x))
  shared(backtest(rows, y, z, by = x))
  shared(backtest(rows, y, z, dependence = dep_cluster(x)))
  expect_identical(quietly(calibration_moments(bt, ~z))$estimate, c(-0.5, -1))
  expect_identical(quietly(bias_table(bt, z + 1))$bin, "3")
})
