# metafor's answers for simulated effects. Run in this folder: Rscript make_meta.R
set.seed(1)
u <- matrix(runif(200, 0.2, 0.7), 40)
d <- matrix(rnorm(200, rnorm(40), u + c(0, 0.6)), 40)
d[1:12, 4:5] <- NA
d[1:4, 3] <- NA
answers <- function(method) t(sapply(1:40, function(gene) {
  has <- !is.na(d[gene, ])
  fit <- metafor::rma(d[gene, has], sei = u[gene, has], method = method)
  c(effect = fit$beta[1], se = fit$se, z = fit$zval)
}))
write.csv(data.frame(d = d, u = u, fixed = answers("EE"), dl = answers("DL")), "metafor.csv", row.names = FALSE)
