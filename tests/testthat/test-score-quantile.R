test_that("quantile and expectile scores follow their formulas", {
  rows <- sample_rows()
  y <- rows$y - 1
  z <- replace(rows$a - 1, 1, y[1])
  for_each_kernel(function() {
    expect_relative(score_pinball(0.7)(y, z), ref_score(target_quantile(0.7), y, z))
    expect_relative(score_absolute_error()(y, z), abs(y - z))
    expect_relative(score_expectile(0.2)(y, z), ref_score(target_expectile(0.2), y, z))
  })
  expect_equal(score_piecewise_linear(0.7, exp)(y, z), score_pinball(0.7)(exp(y), exp(z)))
  expect_refusal(score_piecewise_linear(0.7, function(x) -x)(y, z), "must be increasing")
})

test_that("elementary scores include the lower end and exclude the upper", {
  pairs <- expand.grid(y = 1:3, z = 1:3)
  for (target in scalar_targets()) {
    for (theta in c(0, 1, 1.5, 2, 3)) {
      expect_equal(
        score_elementary(theta, target)(pairs$y, pairs$z),
        ref_elementary(target, pairs$y, pairs$z, theta)
      )
    }
  }
  expect_refusal(score_elementary(1, target_mode()), "not available for the mode")
})

test_that("misclassification acts only above the cost", {
  expect_equal(
    score_misclassification(0.3)(c(1, 1, 0, 0), c(0.3, 0.4, 0.3, 0.4)), c(0.7, 0, 0, 0.3)
  )
})
