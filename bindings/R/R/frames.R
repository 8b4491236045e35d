# A data frame as one of hem's input files, and the way back from a line to a row.

# The usual headers of each role. The program decides which column is read; these only tell where
# text is a single id, and which column a message is about.
role_headers <- c(
  time = "time|timestamp|datetime|date|sent|received",
  sender = "(senders?|from|sources?|src|actor1)(id|address|email)?",
  receiver = "(receivers?|recipients?|to|targets?|dst|actor2)(id|address|email)?",
  id = "id|nodeid|actorid|node|actor|name|label|email"
)

# The column that a role's key names, by number, or NA. `given` holds the keys that were set.
named_column <- function(table, role, given) {
  key <- tolower(given[[paste0("data.", role, "_column")]])
  which(tolower(trimws(names(table))) %in% key | seq_along(table) %in% key)[1]
}

# Each role's column, likewise.
roles_of <- function(table, given) {
  words <- gsub("[^[:alnum:]]", "", tolower(names(table)))
  vapply(names(role_headers), function(role) {
    if (is.null(given[[paste0("data.", role, "_column")]])) {
      return(grep(paste0("^(", role_headers[[role]], ")$"), words)[1])
    }
    named_column(table, role, given)
  }, 0L)
}

# As jsonlite gives them: a data frame, or a list of lists with names.
has_records <- function(cell) {
  is_record <- function(item) is.list(item) && !is.null(names(item))
  is.data.frame(cell) && ncol(cell) > 1 || is.list(cell) && any(vapply(cell, is_record, NA))
}

refuse_records <- function(columns) {
  for (name in names(Filter(has_lists, columns))) {
    for (row in utils::head(which(vapply(columns[[name]], has_records, NA)), 1)) {
      refuse(
        "events, row ", row, ", column '", name, "': the cell holds records, and not ids; ",
        "keep one field of each record, such as its id"
      )
    }
  }
}

list_separator <- function(given) {
  chosen <- tolower(c(given[["data.list_separator"]], "auto")[1])
  if (chosen == "none") refuse("events has a list column, so data.list_separator cannot be none")
  switch(chosen, comma = ",", bar = "|", space = " ", ";")
}

# Quotes within a cell keep an id such as NA or "Li, Ana" from being read as a list. Across from a
# list column, every cell must be one id.
event_cells <- function(table, roles, given) {
  is_ids <- vapply(table, has_lists, NA)
  sides <- roles[c("sender", "receiver")]
  refuse_records(table[sides[!is.na(sides)]])
  if (!anyNA(sides) && any(is_ids[sides])) is_ids[sides] <- TRUE
  lists <- lapply(table[is_ids], all_items)
  ids <- unique(c("NA", unlist(lapply(lists, `[[`, "text"), use.names = FALSE)))
  ids <- ids[!grepl("^[0-9]*$", ids)]
  cells <- vector("list", length(table))
  cells[is_ids] <- lapply(lists, function(items) {
    rows <- unname(split(quoted(items$text), items$row))
    vapply(rows, paste, "", collapse = list_separator(given))
  })
  no_ids <- vapply(c("type", "weight", "event"), named_column, 0L, table = table, given = given)
  cells[!is_ids] <- lapply(which(!is_ids), function(column) {
    text <- text_of(table[[column]])
    if (column %in% no_ids) text else ifelse(text %in% ids, quoted(text), text)
  })
  cells
}

write_frame <- function(table, name, path, given) {
  is_nested <- vapply(table, function(column) NCOL(column) > 1 || is.data.frame(column), NA)
  if (any(is_nested)) {
    refuse(name, ", column '", names(table)[is_nested][1], "' is itself a table; split or drop it")
  }
  table <- as.list(table)
  roles <- roles_of(table, given)
  cells <- if (name == "events") event_cells(table, roles, given) else lapply(table, text_of)
  cells <- lapply(unname(cells), function(text) ifelse(nzchar(text), quoted(text), ""))
  header <- paste(quoted(text_of(names(table))), collapse = ",")
  lines <- c(header, do.call(paste, c(cells, sep = ",")))
  writeLines(lines, path, useBytes = TRUE)
  ends <- gsub("\r\n", "\n", lines, fixed = TRUE, useBytes = TRUE)
  heights <- 1 + nchar(gsub("[^\r\n]+", "", ends, useBytes = TRUE), "bytes")
  list(name = name, table = table, roles = roles, first_lines = 1 + cumsum(heights))
}

row_of <- function(frame, line) {
  row <- findInterval(line, frame$first_lines)
  if (row == 0) "the header" else paste("row", row)
}

place_of <- function(frame, line, message) {
  row <- findInterval(line, frame$first_lines)
  if (row == 0) {
    return(frame$name)
  }
  column <- blamed_column(frame, row, message)
  paste0(frame$name, ", row ", row, if (!is.na(column)) paste0(", column '", column, "'"))
}

# The column whose name or value the message quotes, or else an empty one with a role; or NA.
blamed_column <- function(frame, row, message) {
  quotes <- regmatches(message, gregexpr("(?<!\\w)'.*?'(?!\\w)", message, perl = TRUE))[[1]]
  quotes <- sub("[.]{3}$", "", substr(quotes, 2, nchar(quotes) - 1))
  roles <- frame$roles[!is.na(frame$roles)]
  cells <- lapply(frame$table[c(roles, seq_along(frame$table))], function(x) items_of(x[row]))
  for (text in quotes[nzchar(quotes)]) {
    is_exact <- names(cells) == text | vapply(cells, function(items) text %in% items, NA)
    is_part <- vapply(cells, function(items) any(grepl(text, items, fixed = TRUE)), NA)
    if (any(is_exact | is_part)) {
      return(names(cells)[c(which(is_exact), which(is_part))[1]])
    }
  }
  names(cells)[which(lengths(cells[seq_along(roles)]) == 0)[1]]
}
