# Columns as the text of hem's input files, and hem's CSV as data frames.

quoted <- function(text) sprintf("\"%s\"", gsub("\"", "\"\"", text, fixed = TRUE))

# R would write 100000 as 1e+05, which is another id, and would round 1/3.
number_text <- function(x) {
  text <- sprintf("%.15g", x)
  inexact <- which(is.finite(x))
  inexact <- inexact[as.numeric(text[inexact]) != x[inexact] | abs(x[inexact]) >= 1e15]
  text[inexact] <- sprintf("%.17g", x[inexact])
  text
}

# R's own format cuts the fraction of a second, where it should round it.
time_text <- function(x) {
  seconds <- floor(as.numeric(x))
  microseconds <- round((as.numeric(x) - seconds) * 1e6)
  whole <- .POSIXct(seconds + microseconds %/% 1e6, tz = "UTC")
  sprintf("%s.%06.0fZ", format(whole, "%Y-%m-%dT%H:%M:%S"), microseconds %% 1e6)
}

# In the C locale, R does not know that the text it read is UTF-8.
as_utf8 <- function(text) {
  if (!l10n_info()[["Latin-1"]]) {
    unmarked <- Encoding(text) == "unknown" & validUTF8(text)
    text[unmarked] <- iconv(text[unmarked], "UTF-8", "UTF-8")
  }
  enc2utf8(text)
}

# A missing value is empty.
text_of <- function(x) {
  if (inherits(x, "POSIXt")) {
    text <- time_text(as.POSIXct(x))
  } else if (is.logical(x)) {
    text <- as.character(as.integer(x))
  } else if (is.double(x) && !inherits(x, c("Date", "hms", "integer64"))) {
    text <- number_text(as.double(x))
  } else {
    text <- as.character(x)
  }
  text[is.na(x)] <- ""
  as_utf8(text)
}

has_lists <- function(column) is.list(column) && !inherits(column, "POSIXlt")

# The ids in a cell of a list column.
items_of <- function(cell) {
  items <- if (has_lists(cell)) unlist(lapply(cell, items_of)) else text_of(cell)
  as.character(items[nzchar(items)])
}

# The ids in a whole column, and the row of each. Cell by cell, R would be slow.
all_items <- function(column) {
  cells <- if (has_lists(column)) unclass(column) else as.list(text_of(column))
  is_text <- vapply(cells, is.character, NA)
  cells[!is_text] <- lapply(cells[!is_text], items_of)
  text <- text_of(as.character(unlist(cells, use.names = FALSE)))
  row <- factor(rep(seq_along(cells), lengths(cells)), seq_along(cells))
  list(text = text[nzchar(text)], row = row[nzchar(text)])
}

read_table <- function(path, ...) {
  utils::read.csv(path, check.names = FALSE, encoding = "UTF-8", ...)
}

# Without the apostrophe that keeps a spreadsheet from running it.
unguarded <- function(text) sub("^'([-=+@])", "\\1", text)

# `given` holds the config's keys. The columns after the members are those that it names.
read_log <- function(path, given) {
  ids_of <- function(cell) {
    items <- regmatches(cell, gregexpr("(\"[^\"]*\"|[^;\"])+", cell))[[1]]
    unguarded(gsub("\"\"", "\"", sub("^\"(.*)\"$", "\\1", items), fixed = TRUE))
  }
  log <- read_table(path, colClasses = "character", na.strings = character())
  names(log) <- unguarded(names(log))
  times <- as.POSIXct(log[[1]], tz = "UTC", format = "%Y-%m-%dT%H:%M:%OSZ")
  log[[1]] <- .POSIXct(as.numeric(times), tz = c(given[["data.timezone"]], "UTC")[1])
  log[[2]] <- vapply(log[[2]], ids_of, "", USE.NAMES = FALSE)
  log[[3]] <- lapply(log[[3]], ids_of)
  readers <- list(data.type_column = unguarded, data.weight_column = as.numeric)
  readers <- readers[names(readers) %in% names(Filter(nzchar, given))]
  for (i in seq_along(readers)) log[[3 + i]] <- readers[[i]](log[[3 + i]])
  log
}
