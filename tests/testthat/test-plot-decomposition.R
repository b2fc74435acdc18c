test_that("models stand at their parts, and each line joins the score on its label", {
  parts <- decompose_score(sample_backtest(sample_rows(), by = "g"), score_gamma())
  drawing <- autoplot(parts)
  points <- drawn(drawing, "Point")
  expect_equal(c(points$x, points$y), c(parts$mcb, parts$dsc))
  lines <- drawn(drawing, "Segment")
  expect_gte(nrow(lines), 4)
  expect_equal(lines$xend - lines$x, lines$yend - lines$y)
  labels <- drawn(drawing, "Text")
  expect_gte(min(tabulate(labels$PANEL, 2)), 2)
  expect_equal(as.double(labels$label), labels$x - labels$y + unique(parts$unc)[labels$PANEL])
})

test_that("a model with an infinite part is named in the caption", {
  rows <- transform(sample_rows(target_probability()), a = round(a))
  drawing <- autoplot(quietly(decompose_score(sample_backtest(rows, target_probability()))))
  expect_match(caption_of(drawing), "infinite: 1 point of a")
  expect_identical(nrow(drawn(drawing, "Point")), 1L)
})
