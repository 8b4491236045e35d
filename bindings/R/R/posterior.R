# A fit's methods for the packages posterior and loo.

# [draw, chain, variable]. The table has chain after chain, each of the same length.
draws_array <- function(table) {
  n_chains <- length(unique(table$chain))
  shape <- c(nrow(table) / n_chains, n_chains, ncol(table) - 2)
  array(unlist(table[-(1:2)], use.names = FALSE), shape, list(NULL, NULL, names(table)[-(1:2)]))
}

draws_of_fit <- function(x, effects = FALSE, ...) {
  marked(posterior::as_draws_array(draws_array(read_draws(x, effects = effects))))
}

# posterior takes a comma in a name, as in b[send(window=1d, distinct)], for the start of a second
# index. Draws that have one carry a class through its formats, which keeps each label whole.
marked <- function(draws) {
  if (any(grepl(",", posterior::variables(draws), fixed = TRUE))) {
    class(draws) <- union("hem_draws", class(draws))
  }
  draws
}

in_other_format <- function(x, ...) marked(NextMethod())

rvars_of_draws <- function(x, ...) {
  class(x) <- setdiff(class(x), "hem_draws")
  comma <- "\037" # which no label holds
  posterior::variables(x) <- gsub(",", comma, posterior::variables(x), fixed = TRUE)
  rvars <- posterior::as_draws_rvars(x, ...)
  for (name in names(Filter(function(rvar) !is.null(names(rvar)), unclass(rvars)))) {
    names(rvars[[name]]) <- gsub(comma, ",", names(rvars[[name]]), fixed = TRUE)
  }
  rvars
}

loo_of_fit <- function(x, ...) {
  values <- draws_array(read_draws(x, log_likelihood = TRUE))
  # A broadcast's likelihood can underflow, and its scale does not change the efficiency.
  scaled <- exp(sweep(values, 3, apply(values, 3, max)))
  loo::loo(values, r_eff = loo::relative_eff(scaled), ...)
}
