test_that("the methods agree with the program's summary", {
  fit <- small_fit()
  table <- summary(fit)
  expect_equal(names(coef(fit))[1:3], c("b[intercept]", "b[send]", "b[same(team)]"))
  expect_equal(colMeans(as.data.frame(fit)[-(1:2)]), coef(fit))
  expect_equal(unname(confint(fit)), cbind(table$q2.5, table$q97.5))
  expect_equal(dimnames(confint(fit, "b[send]", 0.9)), list("b[send]", c("5 %", "95 %")))
  robust <- cbind(table$robust_q2.5, table$robust_q97.5)
  # For sigma2, stretching the draws and stretching a quantile between two of them differ a little.
  expect_equal(unname(confint(fit, robust = TRUE)), robust, tolerance = 1e-5)
  expect_output(print(fit), "Publish the robust intervals")
  expect_error(confint(fit, "send"), "has no 'send'")
  expect_equal(summary(quietly(hem_load(fit$path))), table)
  expect_output(print(fit), "b[same(team)]", fixed = TRUE)
})

test_that("posterior and loo find what the program finds", {
  skip_if_not_installed("posterior")
  skip_if_not_installed("loo")
  fit <- small_fit(draws = 500)
  theirs <- posterior::summarise_draws(fit)
  expect_equal(theirs$variable, names(coef(fit)))
  expect_equal(as.numeric(theirs$rhat), summary(fit)$r_hat)
  ours <- quietly(hem_compare(fit))$models
  estimates <- quietly(loo::loo(fit))$estimates
  # The two take the draws' efficiency in different ways, which moves the smoothed tails a little.
  expect_lt(abs(estimates["elpd_loo", "Estimate"] - ours$elpd_loo), 0.05)
  expect_equal(ours$name, "fit")
})

test_that("a comma in a name is no second index for posterior", {
  skip_if_not_installed("posterior")
  fit <- small_fit(~ send(window = "1d", distinct) + random(receiver), draws = 20)
  draws <- posterior::as_draws(fit, effects = TRUE)
  means <- quietly(coef(fit, effects = TRUE))
  expect_equal(posterior::summarise_draws(draws, "mean")$variable, names(means))
  for (source in list(fit, draws, posterior::as_draws_df(fit), posterior::as_draws_matrix(draws))) {
    b <- posterior::as_draws_rvars(source)$b
    expect_equal(names(b), c("intercept", "send(window=1d, distinct)"))
    expect_equal(as.numeric(mean(b)), unname(means[1:2]))
    expect_equal(posterior::nchains(b), 2)
  }
  expect_setequal(names(posterior::as_draws_rvars(draws)$selection_receiver), ids)
})

test_that("a fit never gives the draws of the one that replaced it", {
  output <- tempfile()
  old <- small_fit(output = output)
  Sys.setFileTime(output, "2020-01-01") # as a copy would
  expect_equal(colMeans(as.data.frame(old)[-(1:2)]), coef(old))
  small_fit(output = output, overwrite = TRUE, settings = list(selection.prior_variance = 0.01))
  for (use in c(as.data.frame, confint, simulate, hem_ppc, hem_compare)) {
    expect_error(use(old), "overwritten .*hem_load", class = "hem_input_error")
  }
})

test_that("a fit outlives its session's temporary files", {
  for (output in list(NULL, tempfile())) {
    fit <- small_fit(output = output)
    expected <- as.data.frame(fit)
    unlink(fit$internal$model$folder, recursive = TRUE)
    fit <- unserialize(serialize(fit, NULL))
    expect_identical(as.data.frame(fit), expected)
    expect_equal(quietly(hem_placebo(fit, "team", permutations = 10))$terms$name, "b[same(team)]")
  }
})

test_that("size-first sets take no intercept, also when a config asks for them", {
  config <- tempfile()
  writeLines(c("[selection]", "sets = size_first"), config)
  fit <- small_fit(~ send + random(receiver), size = ~ single + size, config = config, draws = 20)
  expect_equal(grep("^(b|zeta)", names(coef(fit)), value = TRUE),
               c("b[send]", "zeta[single]", "zeta[size]"))
  effects <- quietly(coef(fit, effects = TRUE))
  expect_true(all(sprintf("selection_receiver[%s]", ids) %in% names(effects)))
  expect_equal(colMeans(as.data.frame(fit, effects = TRUE)[-(1:2)]), effects)
})

test_that("fits are judged and drawn", {
  fit <- small_fit()
  ppc <- quietly(hem_ppc(fit, replicates = 20, history = "observed", seed = 1))
  expect_setequal(ppc$outdegree$node, ids)
  expect_output(print(ppc), "outdegree_sd")
  placebo <- quietly(hem_placebo(fit, "team", permutations = 10))
  expect_equal(placebo$terms$name, "b[same(team)]")
  other <- small_fit(settings = list(timing.family = "exponential"))
  ranking <- quietly(hem_compare(plain = other, fit))
  expect_setequal(ranking$models$name, c("plain", "fit"))
  expect_output(print(ranking), paste("verdict.best:", ranking$models$name[1]))

  figures <- tempfile()
  pdf(figures, compress = FALSE, useKerning = FALSE)
  plot(fit)
  plot(ppc)
  dev.off()
  drawn <- readLines(figures, warn = FALSE)
  for (label in c("b[send]", "set size")) {
    expect_true(any(grepl(label, drawn, fixed = TRUE, useBytes = TRUE)))
  }
})

test_that("predict, gir and simulate run", {
  needs_program()
  predicted <- quietly(hem_predict(events, nodes, ~ send, settings = small, draws = 20, seed = 1))
  expect_equal(predicted$leaders$chance, 1 / 7)
  sizes <- list(gir.samples = 500, gir.replicates = 50, gir.n_events = 10)
  expect_equal(quietly(hem_gir(settings = sizes, seed = 1))$samples, 500)
  values <- list(simulate.n_events = 30, simulate.b = c(-1, 0.1), simulate.eta = 0,
                 simulate.sigma2 = 1)
  expect_equal(dim(hem_simulate(nodes, ~ send, ~ 1, settings = values, seed = 1)), c(30, 3))
})

test_that("a job and a resumed fit repeat the draws", {
  output <- file.path(tempdir(), "$(touch harmed); 'fit'.h5")
  short <- small_fit(output = output, draws = 20)
  expect_error(small_fit(output = output), "overwrite = TRUE")
  whole <- small_fit()
  resumed <- small_fit(output = output, resume = TRUE)
  expect_identical(as.data.frame(resumed), as.data.frame(whole))
  job <- quietly(hem_fit(config = hem_write_job(whole, tempfile())))
  expect_identical(as.data.frame(job), as.data.frame(whole))
  expect_error(hem_placebo(quietly(hem_load(output)), "team"), "resume = TRUE")
})

test_that("a time limit gives an unfinished fit", {
  fit <- small_fit(settings = list(sampler.warmup = 1e8), time_limit = "1s")
  expect_false(fit$converged)
  expect_output(print(fit), "0 draws")
})

test_that("a missing program comes with the way to get it", {
  before <- Sys.getenv("HEM")
  on.exit(Sys.setenv(HEM = before))
  Sys.setenv(HEM = "absent")
  expect_error(hem_fit(events), "HEM is 'absent'.*make MPI=no install", class = "hem_error")
})
