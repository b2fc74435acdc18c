test_that("the draws are those of the paper's generator", {
  # From the listing in the appendix of Fissler, Lorentzen and Mayer (2022), with the seed 1.
  draws <- withr::with_seed(1, simulate_gamma(6))
  expect_named(draws, c("color", "length", "y", "true_mean"))
  expect_identical(draws$color, factor(c("blue", "blue", "blue", "red", "blue", "red")))
  expect_equal(
    draws$length,
    c(1.77870107442, 0.643191169947, 0.516456175596, -1.75285491813, -1.1761017004, -1.29377298988)
  )
  expect_equal(
    draws$y,
    c(427.848019857, 172.585390384, 341.673327672, 0.256308504293, 0.00846594401626, 4.76532675391)
  )
})

test_that("the response has the stated mean and dispersion", {
  draws <- withr::with_seed(2, simulate_gamma(1e5, dispersion = 0.5))
  expect_equal(unname(coef(lm(log(true_mean) ~ color + length, draws))), c(4, -2, 1))
  # Each tolerance is at least four standard errors.
  expect_equal(mean(draws$color == "red"), 0.2, tolerance = 0.03)
  expect_equal(mean(draws$y / draws$true_mean), 1, tolerance = 0.01)
  expect_equal(var(draws$y / draws$true_mean), 0.5, tolerance = 0.03)
})

test_that("a single row has both levels", {
  expect_identical(levels(withr::with_seed(1, simulate_gamma(1))$color), c("blue", "red"))
})

test_that("a wrong argument is named", {
  expect_data_error(simulate_gamma(0), "`n` must be")
  expect_data_error(simulate_gamma(10, dispersion = 0), "`dispersion` must be positive")
  expect_data_error(simulate_gamma(10, seed = 1), "must be empty")
})
