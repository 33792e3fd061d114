library(wgfe)
fit <- wgfe(democracy ~ lag(democracy) + lag(income), income_democracy,
  index = c("country", "year"), n_groups = 4, seed = 1
)
print(summary(fit))
print(homosk_test(fit, seed = 1))
