set.seed(1)
costs <- simulate_gamma(2000)
costs$blind <- exp(3.8 + 0.7 * costs$length)
bt <- backtest(costs, observed = y, predicted = c(blind, truth = true_mean))
