set.seed(1)
signal <- rnorm(1000)
events <- data.frame(
  event = runif(1000) < plogis(signal - 1),
  noisy = plogis(signal - 1 + rnorm(1000)),
  truth = plogis(signal - 1)
)
bt <- backtest(events, observed = event, predicted = c(noisy, truth))
