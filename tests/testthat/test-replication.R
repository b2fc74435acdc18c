test_that("Workers' Compensation gives the printed figures, but for the three that cents move", {
  study <- replicate_study("workers_comp", 42876, "glm2")
  both <- study$both
  expect_identical(nrow(both), 114L)
  expect_identical(sum(study$claims$set == "train"), 61513L)

  # A copy of the data with cents matches these three too.
  moved <- with(both, paste(model, set, quantity)) %in% c(
    "ols test p_value", "ols_corr train moment_prediction", "ols_corr train moment_log_weekly_pay"
  )
  expect_identical(both[!moved & both$verdict == "miss", ], both[0, ])
  expect_lt(max(abs(both$ours[moved] / as.double(both$printed[moved]) - 1)), 0.1)

  # The paper's text has these factors.
  expect_equal(coef(study$correction)$value / c(6.644697, 1.11445), c(1, 1), tolerance = 1e-3)
})

test_that("churn gives the printed figures, but for the forest's biases", {
  study <- replicate_study("churn", 42178, c("ranger", "splitTools"))
  both <- study$both
  expect_identical(nrow(both), 24L)
  expect_identical(sum(study$customers$set == "train"), 5281L)

  forest <- both$model == "rf"
  to_the_digit <- !forest & both$quantity != "skill"
  expect_identical(both[to_the_digit & both$verdict != "rounds to it", ], both[0, ])

  # These move in the fourth decimal with ranger's random numbers.
  moved <- forest & both$quantity == "bias"
  expect_identical(both[!moved & both$verdict == "miss", ], both[0, ])
  expect_lt(max(abs(both$ours[moved] - as.double(both$printed[moved]))), 1e-3)
})
