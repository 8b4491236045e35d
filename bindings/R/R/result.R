# Showing what a command other than fit found.

print.hem_result <- function(x, digits = 3, ...) {
  shown <- unclass(x)[setdiff(names(x), "path")]
  is_table <- vapply(shown, is.data.frame, NA)
  values <- rapply(shown[!is_table], function(value) format(value, digits = digits + 1))
  writeLines(sub("_", " ", class(x)[1]))
  writeLines(strwrap(paste0(names(values), ": ", values), exdent = 2))
  for (table in shown[if (inherits(x, "hem_ppc")) "checks" else is_table]) {
    cat("\n")
    is_detail <- grepl("^(selection[.]|timing[.]|high_k_steps)", names(table))
    print(table[!is_detail], digits = digits, row.names = FALSE, right = FALSE, ...)
  }
  invisible(x)
}

draw_band <- function(at, table, ...) {
  plot(at, table$observed, ylim = range(table[c("observed", "q2.5", "q97.5")], na.rm = TRUE),
       type = "n", ...)
  graphics::segments(at, table$q2.5, y1 = table$q97.5, col = "#56b4e9", lwd = 3)
  graphics::points(at, table$observed, pch = 20)
}

plot.hem_ppc <- function(x, ...) {
  before <- graphics::par(mfrow = c(2, 2), mar = c(4, 4, 2, 1))
  on.exit(graphics::par(before))
  for (name in c("outdegree", "indegree")) {
    table <- x[[name]][order(-x[[name]]$observed), ]
    draw_band(seq_len(nrow(table)), table, main = name, xlab = "nodes, by rank", ylab = "events")
  }
  draw_band(x$set_size$size, x$set_size, main = "set size", xlab = "members", ylab = "events")
  shares <- x$increment_cdf
  draw_band(
    shares$observed, shares,
    main = "time increments", xlab = "observed share", ylab = "replicated share"
  )
  invisible(x)
}
