# Fitting, and what is done with a fit's files.

new_fit <- function(path, summary, model = NULL) {
  is_temporary <- identical(dirname(path), model$folder)
  wording <- wording_of(names = if (is_temporary) stats::setNames("the fit", path))
  structure(
    list(
      path = path, converged = summary$converged,
      internal = list(
        summary = summary, model = model, wording = wording, file = keep_file(path, is_temporary)
      )
    ),
    class = "hem_fit"
  )
}

hem_fit <- function(events = NULL, nodes = NULL, selection = NULL, timing = NULL, size = NULL,
                    dyads = NULL, changes = NULL, config = NULL, settings = list(),
                    chains = NULL, draws = NULL, seed = NULL, threads = NULL, ranks = NULL,
                    output = NULL, overwrite = FALSE, resume = FALSE, time_limit = NULL,
                    quiet = FALSE) {
  check_resume(resume, output)
  model <- new_model(
    events, nodes, selection, timing, size, dyads, changes, config, settings,
    chains, draws, seed, threads
  )
  path <- if (is.null(output)) file.path(model$folder, "fit.h5") else absolute(output)
  wording <- wording_of(model$frames, if (is.null(output)) stats::setNames("the fit", path))
  words <- flags(output = path, overwrite = overwrite, resume = resume, time_limit = time_limit)
  summary <- run_hem(c("fit", model$words, words, as_json), wording, ranks, quiet, saved = path)
  if (is.null(summary)) summary <- run_hem(c("summary", path, as_json), wording)
  new_fit(path, summary, model)
}

hem_load <- function(path) new_fit(absolute(path), run_hem(c("summary", absolute(path), as_json)))

check_resume <- function(resume, output) {
  if (resume && is.null(output)) {
    refuse("resume = TRUE needs output, the file to continue, such as a fit's path")
  }
}

config_of <- function(fit, files) {
  words <- c("config", file_of(fit), assignments(data_overrides(files)))
  run_hem(words, fit$internal$wording, read = read_bytes)
}

hem_write_job <- function(fit, folder) {
  files <- model_of(fit, "hem_write_job()")$files
  folder <- absolute(folder)
  copies <- Map(function(name, path) {
    paste0(name, if (endsWith(path, ".gz")) ".csv.gz" else ".csv")
  }, names(files), files)
  config <- config_of(fit, copies)
  is_empty <- dir.exists(folder) && length(dir(folder, all.files = TRUE, no.. = TRUE)) == 0
  if (file.exists(folder) && !is_empty) refuse(folder, " exists; give a new or empty folder")
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  if (!all(file.copy(unlist(files), file.path(folder, copies), copy.mode = FALSE))) {
    fail("cannot write in ", folder, "; give another folder")
  }
  writeBin(config, file.path(folder, "model.ini"))
  invisible(file.path(folder, "model.ini"))
}

hem_report <- function(..., output, figures = NULL, overwrite = FALSE) {
  files <- vapply(list(...), function(one) {
    if (inherits(one, "hem_result")) file_of_result(one) else file_of(one)
  }, "")
  if (!is.null(figures)) figures <- absolute(figures)
  words <- flags(output = absolute(output), figures = figures, overwrite = overwrite)
  run_hem(c("report", files, words), quiet = TRUE, read = read_bytes)
  invisible(absolute(output))
}
