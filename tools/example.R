library(cointbma)

y <- ts.intersect(
  rate = us_macro[, "tbill"],
  inflation = 400 * diff(log(us_macro[, "cpi"])),
  unemployment = us_macro[, "unemployment"]
)
fit <- cointbma(y, seed = 1)
print(fit)
print(compare_classical(fit)$rank)

grDevices::pdf("example.pdf", width = 9, height = 6)
print(plot(fit))
print(plot(predict(fit, horizon = 12)))
invisible(grDevices::dev.off())
cat("\nThe model probabilities and the forecasts are plotted in example.pdf.\n")
