# The arguments that describe a model and its data, as the program's arguments.

# It stays right if the working directory changes, and no program takes it for an option.
absolute <- function(path) {
  if (!is.character(path) || length(path) != 1) refuse("a path must be a single string")
  path <- path.expand(path)
  if (startsWith(path, "/")) path else file.path(getwd(), path)
}

# A bare word that is no file names a built-in config, such as "auto".
config_word <- function(config) {
  is_word <- is.character(config) && length(config) == 1 && grepl("^\\w+$", config)
  if (is.null(config) || (is_word && !utils::file_test("-f", config))) config else absolute(config)
}

assignments <- function(overrides) {
  unlist(lapply(names(overrides), function(key) c("--set", paste0(key, "=", overrides[[key]]))))
}

# The keys that are set in a config or a fit, as the program reads them.
given_keys <- function(words, wording = wording_of()) {
  keys <- run_hem(c("config", words, as_json), wording)$keys
  is_no_table <- keys$key %in% c("data.events", "data.nodes") & !nzchar(keys$value)
  stats::setNames(as.list(keys$value), keys$key)[keys$given & !is_no_table]
}

settings_text <- function(settings) {
  keys <- as.character(names(settings))
  if (length(keys) != length(settings) || !all(nzchar(keys))) {
    refuse("each of settings needs a name, as in list(timing.family = \"gamma\")")
  }
  stats::setNames(lapply(settings, function(value) {
    paste(if (is.logical(value)) tolower(value) else text_of(value), collapse = ", ")
  }), tolower(keys))
}

refuse_repeats <- function(arguments, section, key, overrides) {
  for (name in names(Filter(Negate(is.null), arguments))) {
    full <- paste0(c(section, name)[1], ".", c(key, name)[1])
    if (full %in% names(overrides)) refuse("both ", name, " and settings give ", full, "; keep one")
  }
}

term_overrides <- function(parts, given, is_auto) {
  sets <- given[["selection.sets"]]
  is_size_first <- if (is.null(sets)) is_auto else tolower(sets) == "size_first"
  has_intercept <- c(selection = !is_size_first, timing = TRUE, size = FALSE)
  parts <- Filter(Negate(is.null), parts)
  terms <- Map(terms_text, parts, names(parts), has_intercept[names(parts)])
  stats::setNames(terms, sprintf("%s.terms", names(parts)))
}

# Terms such as weekend follow the calendar that the frame shows. Times with no zone of their own
# are shown in the session's.
zone_of <- function(frame) {
  columns <- frame$table[stats::na.omit(c(frame$roles[["time"]], seq_along(frame$table)))]
  times <- Find(function(column) inherits(column, "POSIXt"), columns)
  if (is.null(times)) {
    return(NULL)
  }
  zone <- Find(nzchar, c(attr(times, "tzone")[1], Sys.getenv("TZ")))
  zone <- zone_name(if (is.null(zone)) suppressWarnings(Sys.timezone()) else zone)
  if (is.na(zone)) refuse("the times of events have no zone; give one, or set data.timezone")
  zone
}

# TZ may start with a colon, and may name a file: a link into the database of zones, or a copy.
zone_name <- function(zone) {
  zone <- sub("^:", "", zone)
  if (zone %in% c("", "localtime")) zone <- "/etc/localtime"
  if (!isTRUE(startsWith(zone, "/"))) {
    return(zone)
  }
  path <- normalizePath(zone, mustWork = FALSE)
  if (grepl("/zoneinfo/", path, fixed = TRUE)) {
    return(sub("^.*/zoneinfo/(posix/)?", "", path))
  }
  names <- OlsonNames()
  files <- file.path(Sys.getenv("TZDIR", "/usr/share/zoneinfo"), names)
  is_alike <- which(file.size(files) == file.size(path))
  names[is_alike][match(tools::md5sum(path), tools::md5sum(files[is_alike]))]
}

# The program reads a column of numerals as a number, whatever its type in the frame.
doubt_factors <- function(frame, given) {
  terms <- paste(given[grep("[.]terms$", names(given))], collapse = ", ")
  pattern <- "(?<!random\\()\\b(sender|receiver|node|dyad)\\(\\K[^=()]+(?=\\))"
  used <- regmatches(terms, gregexpr(pattern, terms, perl = TRUE))[[1]]
  for (name in intersect(used, names(Filter(is.factor, frame$table)))) {
    labels <- levels(droplevels(frame$table[[name]]))
    if (length(labels) > 2 && all(grepl("^-?[0-9.]+$", labels))) {
      warn(
        frame$name, ", column '", name, "': the levels are numerals, so they are used as numbers; ",
        "name a level, as in ", name, " = ", labels[2]
      )
    }
  }
}

add_table <- function(model, name, table) {
  if (is.null(table)) table <- model$given[[paste0("data.", name)]]
  if (is.data.frame(table)) {
    path <- file.path(model$folder, paste0(name, ".csv"))
    model$frames[[path]] <- write_frame(table, name, path, model$given)
    doubt_factors(model$frames[[path]], model$given)
    model$files[[name]] <- path
  } else if (is.character(table) && length(table) == 1) {
    model$files[[name]] <- absolute(table)
  } else if (!is.null(table)) {
    refuse(name, " is a ", class(table)[1], "; give a data frame or a path")
  }
  model
}

data_overrides <- function(files) stats::setNames(files, sprintf("data.%s", names(files)))

# Writes the frames to the session's temporary folder. `words` are the program's arguments.
new_model <- function(events = NULL, nodes = NULL, selection = NULL, timing = NULL, size = NULL,
                      dyads = NULL, changes = NULL, config = NULL, settings = list(),
                      chains = NULL, draws = NULL, seed = NULL, threads = NULL) {
  parts <- list(selection = selection, timing = timing, size = size)
  tables <- list(events = events, nodes = nodes, dyads = dyads, changes = changes)
  overrides <- settings_text(settings)
  refuse_repeats(parts, NULL, "terms", overrides)
  refuse_repeats(list(chains = chains, draws = draws, seed = seed), "sampler", NULL, overrides)
  config <- config_word(config)
  # auto sets its keys from the log, and the frames are not written yet.
  is_auto <- identical(config, "auto")
  given <- given_keys(c(if (!is_auto) config, assignments(overrides)))
  overrides <- c(overrides, term_overrides(parts, given, is_auto))

  model <- list(folder = tempfile("hem-"), given = utils::modifyList(given, overrides))
  dir.create(model$folder)
  model[c("frames", "files")] <- list(list(), list())
  for (name in names(tables)) model <- add_table(model, name, tables[[name]])
  if (is.data.frame(events) && is.null(given[["data.timezone"]])) {
    overrides$data.timezone <- zone_of(model$frames[[model$files$events]])
  }
  if (is.null(given[["sampler.until_converged"]])) overrides$sampler.until_converged <- "auto"
  model$stamps <- stamps_of(model$files)
  model$words <- c(
    config, assignments(c(overrides, data_overrides(model$files))),
    flags(chains = chains, draws = draws, seed = seed, threads = threads)
  )
  model
}
