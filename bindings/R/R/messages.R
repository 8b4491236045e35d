# The program's messages as R's conditions, in the caller's own words.

fail <- function(...) stop(errorCondition(paste0(...), class = "hem_error"))

refuse <- function(...) stop(errorCondition(paste0(...), class = c("hem_input_error", "hem_error")))

warn <- function(...) warning(warningCondition(paste0(...), class = "hem_warning"))

option_patterns <- c(
  "command line: " = "",
  "--(resume|overwrite|effects) (?=--)" = "\\1 = TRUE, ",
  "--(resume|overwrite|effects)\\b" = "\\1 = TRUE",
  "--(draws|chains|seed|threads|replicates|permutations) (\\d+|N)\\b" = "\\1 = \\2",
  "--history (\\w+)" = "history = \"\\1\"",
  "--(draws?|chains|seed|threads|replicates|permutations|attribute|figures)\\b" = "`\\1`",
  "(?<!config auto )--(events|nodes)\\b" = "`\\1`",
  "--time-limit\\b" = "`time_limit`",
  "(?<= )-o(?= )" = "`output`",
  "`hem (fit|check|predict|compare|simulate|gir|ppc|placebo)`" = "hem_\\1()",
  "`hem summary`" = "print()",
  "\\bthe command again\\b" = "the same call"
)

# What the caller knows each file as. Both are named by its path.
wording_of <- function(frames = list(), names = character()) list(frames = frames, names = names)

# A bare "line 7" belongs to the frame that was named last, or else to `frame`.
with_rows <- function(message, frames, frame = NULL) {
  if (length(frames) == 0) {
    return(message)
  }
  paths <- paste0("\\Q", names(frames), "\\E", collapse = "|")
  pattern <- paste0("(", paths, ")(, line \\d+)?|(?<!, )\\bline \\d+")
  places <- gregexpr(pattern, message, perl = TRUE)
  found <- regmatches(message, places)[[1]]
  for (i in seq_along(found)) {
    path <- sub(",? ?line \\d+$", "", found[i])
    line <- as.integer(sub("^,? ?line ", "", substring(found[i], nchar(path) + 1)))
    if (nzchar(path)) {
      frame <- frames[[path]]
      found[i] <- if (is.na(line)) frame$name else place_of(frame, line, message)
    } else if (!is.null(frame)) {
      found[i] <- row_of(frame, line)
    }
  }
  regmatches(message, places) <- list(found)
  message
}

reword <- function(messages, wording) {
  messages <- vapply(messages, with_rows, "", wording$frames, USE.NAMES = FALSE)
  paths <- as.character(names(wording$names))
  for (path in paths[order(-nchar(paths))]) {
    messages <- gsub(path, wording$names[[path]], messages, fixed = TRUE)
  }
  for (pattern in names(option_patterns)) {
    messages <- gsub(pattern, option_patterns[[pattern]], messages, perl = TRUE)
  }
  messages
}
