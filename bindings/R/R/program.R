# Finding the hem program, and running it.

exit_status <- c(done = 0, bad_input = 2, check_failed = 3, stopped = 75)

candidates <- function() {
  chosen <- Sys.getenv("HEM")
  folders <- strsplit(Sys.getenv("PATH"), ":", fixed = TRUE)[[1]]
  if (grepl("/", chosen, fixed = TRUE)) {
    paths <- absolute(chosen)
  } else {
    paths <- file.path(folders, if (nzchar(chosen)) chosen else "hem")
  }
  found <- paths[file.access(paths, 1) == 0 & !dir.exists(paths)]
  if (length(found) == 0) {
    fail(
      if (nzchar(chosen)) paste0("HEM is '", chosen, "', which is no program. "),
      "This package needs the hem program. Install hem's wheel with pip, which needs no compiler, ",
      "or run `make MPI=no install` in hem's source. If the program is then not on your PATH, ",
      "name it: Sys.setenv(HEM = \"~/.local/bin/hem\")"
    )
  }
  found
}

# The folders that R's start-up script puts before those of LD_LIBRARY_PATH.
r_library_path <- function() {
  script <- file.path(R.home("etc"), "ldpaths")
  if (!file.exists(script)) {
    return("")
  }
  words <- c("-c", 'LD_LIBRARY_PATH=; . "$0"; printf %s "$LD_LIBRARY_PATH"', script)
  processx::run("/bin/sh", words, error_on_status = FALSE)$stdout
}

# The environment that the program would have in a shell. With R's folders first, a Python of one's
# own would load the system's libpython, and a cluster's hem the system's MPI.
environment_of <- function(is_alone) {
  variables <- unclass(Sys.getenv())
  path <- paste0(":", Sys.getenv("LD_LIBRARY_PATH"), ":")
  added <- paste0(":", r_library_path(), ":")
  while (grepl(added, path, fixed = TRUE)) path <- sub(added, ":", path, fixed = TRUE)
  path <- gsub("^:|:$", "", path)
  variables <- variables[!names(variables) %in% c("LD_LIBRARY_PATH", if (is_alone) "HEM_MPI")]
  c(variables, LD_LIBRARY_PATH = if (nzchar(path)) path, HEM_MPI = if (is_alone) "off")
}

has_mpi <- function(program) {
  alone <- environment_of(is_alone = TRUE)
  version <- processx::run(program, "--version", env = alone, error_on_status = FALSE)
  version$status == 0 && !grepl("no MPI", version$stdout, fixed = TRUE)
}

launcher <- function(ranks) {
  if (is.null(ranks)) {
    return(candidates()[1])
  }
  if (!is.numeric(ranks) || !isTRUE(ranks >= 1)) {
    refuse("ranks must be a number, 1 or more")
  }
  program <- Find(has_mpi, candidates())
  if (is.null(program) || !nzchar(Sys.which("mpirun"))) {
    fail(
      "ranks needs mpirun and a hem that was built with MPI; build one with `make install` and ",
      "set HEM to it, or use threads instead"
    )
  }
  c("mpirun", "-n", text_of(ranks), "--bind-to", "none", program)
}

# Gives the words "--seed", "1", "--resume" for the arguments seed = 1, resume = TRUE, draws = NULL.
flags <- function(...) {
  values <- Filter(function(value) !is.null(value) && !isFALSE(value), list(...))
  words <- Map(function(name, value) {
    if (length(value) != 1) refuse(name, " must be a single value")
    c(paste0("--", gsub("_", "-", name)), if (!isTRUE(value)) text_of(value))
  }, names(values), values)
  unlist(words, use.names = FALSE)
}

is_note <- function(lines) grepl("^hem: (?!error: |warning: )", lines, perl = TRUE)

# All of standard error. Notes and progress are shown as they come.
listen <- function(process, wording, quiet) {
  heard <- character()
  while (process$is_incomplete_error()) {
    process$poll_io(200)
    lines <- reword(process$read_error_lines(), wording)
    for (note in lines[is_note(lines) & !quiet]) message(note)
    heard <- c(heard, lines)
  }
  process$wait()
  heard
}

# Asks for a checkpoint by the signal that mpirun passes on. R then goes on with the interrupt.
save_run <- function(process, saved) {
  process$signal(tools::SIGUSR1)
  listen(process, wording_of(), quiet = TRUE)
  if (!is.null(saved) && process$get_exit_status() == exit_status[["stopped"]]) {
    message(
      "hem: stopped, and saved the run. To continue it, repeat the call with output = ",
      deparse(saved), ", resume = TRUE"
    )
  }
}

complain <- function(status, heard, ranks) {
  labelled <- function(label) substring(heard[startsWith(heard, label)], nchar(label) + 1)
  for (text in labelled("hem: warning: ")) warn(text)
  if (status %in% exit_status[c("check_failed", "stopped")]) {
    warn(sub("^hem: ", "", utils::tail(heard[is_note(heard)], 1)))
  } else if (status != exit_status[["done"]]) {
    reason <- labelled("hem: error: ")
    if (is.null(ranks) || length(reason) == 0) {
      reason <- c(reason, heard[!startsWith(heard, "hem: ")])
    }
    if (length(reason) == 0) reason <- paste("hem ended with status", status, "and gave no reason")
    (if (status == exit_status[["bad_input"]]) refuse else fail)(paste(reason, collapse = "\n"))
  }
}

read_json <- function(path) jsonlite::read_json(path, simplifyVector = TRUE, flatten = TRUE)

# What `read` makes of the standard output, or NULL if there is none.
run_hem <- function(words, wording = wording_of(), ranks = NULL, quiet = FALSE, saved = NULL,
                    read = read_json) {
  command <- c(launcher(ranks), words)
  output <- tempfile()
  on.exit(unlink(output))
  process <- processx::process$new(
    command[1], command[-1],
    stdout = output, stderr = "|", encoding = "UTF-8",
    env = environment_of(is_alone = is.null(ranks))
  )
  on.exit(process$kill(), add = TRUE)
  heard <- withCallingHandlers(
    listen(process, wording, quiet),
    interrupt = function(condition) save_run(process, saved)
  )
  complain(process$get_exit_status(), heard, ranks)
  if (file.size(output) > 0) read(output)
}

as_json <- c("--format", "json")

read_bytes <- function(path) readBin(path, "raw", file.size(path))
