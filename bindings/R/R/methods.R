# A fit's methods for the generics of R.

summary.hem_fit <- function(object, effects = FALSE, ...) {
  summary <- object$internal$summary
  if (effects) {
    words <- c("summary", file_of(object), "--effects", as_json)
    summary <- run_hem(words, object$internal$wording)
  }
  table <- summary$parameters
  numbers <- lapply(table[setdiff(names(table), c("name", "geweke_z"))], as.numeric)
  data.frame(numbers, row.names = table$name, check.names = FALSE)
}

print.hem_fit <- function(x, digits = 3, ...) {
  about <- x$internal$summary
  cat("hem fit:", about$chains, "chains of", about$draws, "draws\n\n")
  robust <- if (!is.null(about$intervals)) c("robust_q2.5", "robust_q97.5")
  table <- summary(x)[c("mean", "sd", "q2.5", "q97.5", robust, "ess_bulk", "r_hat")]
  table$ess_bulk <- round(table$ess_bulk)
  table$r_hat <- sprintf("%.3f", table$r_hat)
  print(table, digits = digits, ...)
  notes <- c(about$intervals, unlist(about$cautions), about$verdict, about$advice)
  notes <- reword(notes, x$internal$wording)
  for (note in notes[nzchar(notes)]) writeLines(c("", strwrap(note)))
  invisible(x)
}

coef.hem_fit <- function(object, ...) {
  table <- summary(object, ...)
  stats::setNames(table$mean, rownames(table))
}

read_draws <- function(fit, ...) {
  read <- function(path) read_table(path, colClasses = "numeric")
  run_hem(c("draws", file_of(fit), flags(...)), fit$internal$wording, read = read)
}

as.data.frame.hem_fit <- function(x, row.names = NULL, optional = FALSE, # nolint: object_name.
                                  effects = FALSE, ...) {
  read_draws(x, effects = effects)
}

chosen_draws <- function(fit, parm, effects) {
  draws <- read_draws(fit, effects = effects)[-(1:2)]
  if (is.character(parm) && !all(parm %in% names(draws))) {
    refuse("the fit has no '", setdiff(parm, names(draws))[1], "'; coef() shows the names")
  }
  if (is.null(parm)) draws else draws[parm]
}

# About their medians, to their robust sds; a family's parameter on the log scale.
stretched <- function(draws, table) {
  ratios <- stats::setNames(table$robust_sd / table$sd, rownames(table))
  if (all(is.na(ratios))) refuse("the fit has no robust sds; fit again without output.robust")
  stretch <- function(x, name) {
    middle <- stats::median(x)
    ratio <- unname(ratios[name])
    is_coefficient <- grepl("[", name, fixed = TRUE)
    if (is_coefficient) middle + ratio * (x - middle) else middle * (x / middle)^ratio
  }
  Map(stretch, draws, names(draws))
}

confint.hem_fit <- function(object, parm = NULL, level = 0.95, effects = FALSE, robust = FALSE,
                            ...) {
  if (!isTRUE(level > 0 && level < 1)) refuse("level must be between 0 and 1, such as 0.95")
  tails <- c(1 - level, 1 + level) / 2
  draws <- chosen_draws(object, parm, effects)
  if (robust) draws <- stretched(draws, summary(object))
  bounds <- t(vapply(draws, stats::quantile, numeric(2), tails, na.rm = TRUE))
  colnames(bounds) <- paste(format(100 * tails, trim = TRUE, digits = 4), "%")
  bounds
}

plot.hem_fit <- function(x, parm = NULL, effects = FALSE, xlab = "median, 50% and 95% intervals",
                         ...) {
  points <- c(0.025, 0.25, 0.5, 0.75, 0.975)
  bands <- vapply(chosen_draws(x, parm, effects), stats::quantile, numeric(5), points)
  rows <- rev(seq_len(ncol(bands)))
  labels <- max(graphics::strwidth(colnames(bands), "inches")) + 0.4
  before <- graphics::par(mai = c(0.9, min(labels, 0.7 * graphics::par("fin")[1]), 0.5, 0.3))
  on.exit(graphics::par(before))
  plot(range(bands, 0), range(rows), type = "n", yaxt = "n", xlab = xlab, ylab = "", ...)
  graphics::axis(2, rows, colnames(bands), las = 1, tick = FALSE, gap.axis = -1)
  graphics::abline(v = 0, col = "grey")
  graphics::segments(bands[1, ], rows, bands[5, ])
  graphics::segments(bands[2, ], rows, bands[4, ], lwd = 4)
  graphics::points(bands[3, ], rows, pch = 21, bg = "white")
  invisible(x)
}

simulate.hem_fit <- function(object, nsim = 1, seed = NULL, n_events = NULL, draw = NULL,
                             quiet = FALSE, ...) {
  wording <- object$internal$wording
  path <- file_of(object)
  given <- given_keys(path, wording)
  size <- if (!is.null(n_events)) assignments(list(simulate.n_events = text_of(n_events)))
  logs <- lapply(seq_len(nsim) - 1, function(i) {
    words <- c(path, size, flags(draw = draw, seed = if (!is.null(seed)) seed + i))
    simulated_log(words, given, wording, quiet)
  })
  if (nsim == 1) logs[[1]] else logs
}
