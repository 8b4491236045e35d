# Samples a Stan model on data.json, and writes result.json. See peers.py.
suppressMessages(library(rstan))
# With -march=native, Eigen aligns otherwise than in the compiled rstan, which then crashes.
writeLines("CXX14FLAGS = -O3 -w -fPIC", "Makevars")
Sys.setenv(R_MAKEVARS_USER = normalizePath("Makevars"))

compiling <- system.time(
  model <- stan_model(commandArgs(TRUE)[1], boost_lib = "/usr/include")
)[["elapsed"]]
fit <- sampling(
  model,
  data = jsonlite::fromJSON("data.json"), chains = 2, warmup = 200, iter = 1700, seed = 1,
  init = 0, refresh = 0, control = list(metric = "unit_e")
)
seconds <- colSums(get_elapsed_time(fit))
result <- list(
  white = aperm(unname(extract(fit, "white", permuted = FALSE)), c(2, 1, 3)),
  compiling = compiling, warming_up = seconds[["warmup"]], sampling = seconds[["sample"]]
)
jsonlite::write_json(result, "result.json", auto_unbox = TRUE, digits = NA)
