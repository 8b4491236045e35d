# The files that belong to a fit or a result. A temporary one is also held in the object, so that
# it outlives the session in saveRDS(), and the worker in a cluster.

stamps_of <- function(files) file.info(as.character(files))[c("size", "mtime")]

have_changed <- function(files, before) {
  now <- stamps_of(files)
  !(now$size == before$size & now$mtime == before$mtime) %in% TRUE
}

# What an object remembers of its file.
keep_file <- function(path, is_temporary) {
  if (is_temporary) list(bytes = read_bytes(path)) else list(stamps = stamps_of(path))
}

# Where a temporary file is now. If it is gone, `write` makes it again at the path that it is given.
restored <- function(path, write) {
  if (file.exists(path)) {
    return(path)
  }
  folder <- file.path(tempdir(), basename(dirname(path)))
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  path <- file.path(folder, basename(path))
  if (!file.exists(path)) write(path)
  path
}

kept_path <- function(path, kept) {
  if (is.null(kept$bytes)) path else restored(path, function(new) writeBin(kept$bytes, new))
}

is_stale <- function(path, kept) !is.null(kept$stamps) && have_changed(path, kept$stamps)

# Whether a run that was unfinished seems only to have gone on.
may_continue <- function(before, after) {
  !all(before$progress$finished) && identical(before$progress$seed, after$progress$seed) &&
    identical(before$parameters$name, after$parameters$name)
}

# A copy of the file has another stamp but the same draws.
check_same_draws <- function(fit) {
  before <- fit$internal$summary
  after <- suppressWarnings(run_hem(c("summary", fit$path, as_json), quiet = TRUE))
  if (identical(before$parameters[c("name", "mean")], after$parameters[c("name", "mean")])) {
    return()
  }
  remedy <- paste0("hem_load(", deparse(fit$path), ") opens what it holds now")
  if (!may_continue(before, after)) {
    refuse(fit$path, " was overwritten or extended after this fit; ", remedy)
  }
  warn(fit$path, " has more draws than when this fit was summarised; ", remedy)
}

check_fit <- function(fit) {
  if (!inherits(fit, "hem_fit")) refuse("a ", class(fit)[1], " is no fit; give one of hem_fit()")
}

file_of <- function(fit) {
  check_fit(fit)
  path <- kept_path(fit$path, fit$internal$file)
  if (length(fit$internal$wording$names) > 0 && !file.exists(path)) {
    refuse("the fit's file was temporary, and went with its R session; fit again with output")
  }
  if (is_stale(path, fit$internal$file)) check_same_draws(fit)
  path
}

file_of_result <- function(result) {
  path <- result[["path"]]
  if (is.null(path)) refuse("a report takes no result of hem_check() or hem_compare()")
  if (is_stale(path, attr(result, "file"))) {
    refuse(path, " has changed since this result; make the result again")
  }
  kept_path(path, attr(result, "file"))
}

# The fit's model, with the paths at which its tables are now.
model_of <- function(fit, caller) {
  check_fit(fit)
  model <- fit$internal$model
  if (is.null(model)) {
    refuse(
      caller, " needs the tables, which a loaded fit lacks; repeat the call of hem_fit() with ",
      "resume = TRUE, which does not sample a finished fit again"
    )
  }
  is_frame <- model$files %in% names(model$frames)
  for (path in model$files[!is_frame & have_changed(model$files, model$stamps)]) {
    refuse(path, " has changed since the fit; restore it, or fit again")
  }
  model$files[is_frame] <- lapply(model$files[is_frame], function(path) {
    frame <- model$frames[[path]]
    restored(path, function(new) write_frame(frame$table, frame$name, new, model$given))
  })
  names(model$frames) <- unlist(model$files[is_frame])
  model
}
