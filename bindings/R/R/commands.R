# The program's other commands.

new_result <- function(kind, values, path = NULL) {
  structure(c(values, path = path), class = c(paste0("hem_", kind), "hem_result"))
}

# Runs a command that writes a file, which is temporary unless `output` names it.
produce <- function(command, words, wording, output, overwrite, ranks, quiet) {
  path <- if (is.null(output)) tempfile(paste0(command, "-"), fileext = ".h5") else absolute(output)
  if (is.null(output)) wording$names[[path]] <- "the result"
  words <- c(command, words, flags(output = path, overwrite = overwrite), as_json)
  result <- new_result(command, run_hem(words, wording, ranks, quiet, saved = path), path)
  if (file.exists(path)) attr(result, "file") <- keep_file(path, is.null(output))
  result
}

simulated_log <- function(words, given, wording, quiet) {
  path <- tempfile(fileext = ".csv")
  on.exit(unlink(path))
  wording$names[[path]] <- "the simulated log"
  run_hem(c("simulate", words, "--output", path), wording, quiet = quiet)
  read_log(path, given)
}

hem_check <- function(events = NULL, ...) {
  model <- new_model(events, ...)
  on.exit(unlink(model$folder, recursive = TRUE))
  values <- run_hem(c("check", model$words, as_json), wording_of(model$frames))
  values$files$value <- unlist(Map(function(label, value) {
    frame <- Find(function(frame) startsWith(label, frame$name), model$frames)
    with_rows(value, model$frames, frame)
  }, values$files$label, values$files$value), use.names = FALSE)
  new_result("check", values)
}

hem_simulate <- function(nodes = NULL, ..., quiet = FALSE) {
  model <- new_model(NULL, nodes, ...)
  on.exit(unlink(model$folder, recursive = TRUE))
  simulated_log(model$words, model$given, wording_of(model$frames), quiet)
}

hem_predict <- function(events = NULL, ..., ranks = NULL, output = NULL, overwrite = FALSE,
                        quiet = FALSE) {
  model <- new_model(events, ...)
  on.exit(unlink(model$folder, recursive = TRUE))
  produce("predict", model$words, wording_of(model$frames), output, overwrite, ranks, quiet)
}

hem_gir <- function(events = NULL, ..., ranks = NULL, output = NULL, overwrite = FALSE,
                    resume = FALSE, quiet = FALSE) {
  check_resume(resume, output)
  model <- new_model(events, ...)
  on.exit(unlink(model$folder, recursive = TRUE))
  words <- c(model$words, flags(resume = resume))
  produce("gir", words, wording_of(model$frames), output, overwrite, ranks, quiet)
}

hem_ppc <- function(fit, replicates = NULL, history = NULL, seed = NULL, threads = NULL,
                    ranks = NULL, output = NULL, overwrite = FALSE, quiet = FALSE) {
  words <- flags(replicates = replicates, history = history, seed = seed, threads = threads)
  produce("ppc", c(file_of(fit), words), fit$internal$wording, output, overwrite, ranks, quiet)
}

hem_placebo <- function(fit, attribute, permutations = NULL, seed = NULL, threads = NULL,
                        ranks = NULL, output = NULL, overwrite = FALSE, quiet = FALSE) {
  config <- tempfile(fileext = ".ini")
  on.exit(unlink(config))
  model <- model_of(fit, "hem_placebo()")
  writeBin(config_of(fit, model$files), config)
  words <- flags(attribute = attribute, permutations = permutations, seed = seed, threads = threads)
  wording <- wording_of(model$frames, stats::setNames("the fit's config", config))
  produce("placebo", c(config, words), wording, output, overwrite, ranks, quiet)
}

hem_compare <- function(..., threads = NULL, ranks = NULL, quiet = FALSE) {
  paths <- vapply(list(...), file_of, "")
  if (anyDuplicated(paths)) refuse("two of the fits are one file; give each its own output")
  written <- as.list(substitute(list(...)))[-1]
  labels <- sprintf("fit %d", seq_along(paths))
  is_variable <- vapply(written, is.name, NA)
  labels[is_variable] <- as.character(written[is_variable])
  is_named <- which(nzchar(names(paths)))
  labels[is_named] <- names(paths)[is_named]
  names(labels) <- paths

  words <- c("compare", unname(paths), flags(threads = threads), as_json)
  values <- run_hem(words, wording_of(names = labels), ranks, quiet)
  numbers <- values$models[!grepl("(^|[.])file$", names(values$models))]
  values$models <- cbind(name = unname(labels[values$models$file]), numbers)
  if (!is.null(values$verdict)) values$verdict$best <- labels[[values$verdict$best]]
  new_result("compare", values)
}
