# A small log whose ids are easily harmed.

ids <- c("007", "7", "NA", "1e5", "Li, Ana", "Zo\u00eb \"Z\"", "-x")
nodes <- data.frame(id = ids, team = factor(rep_len(c("x", "y"), 7)), age = 1:7 / 3)
events <- local({
  set.seed(1)
  people <- replicate(150, sample(ids, sample(2:4, 1)), simplify = FALSE)
  start <- as.POSIXct("2020-03-04", tz = "America/New_York")
  log <- data.frame(time = start + cumsum(3600 * rlnorm(150)), sender = vapply(people, `[`, "", 1))
  log$receivers <- lapply(people, `[`, -1)
  log
})
small <- list(data.lead_in = "1d", sampler.warmup = 50)

needs_program <- function() {
  testthat::skip_if(!nzchar(Sys.getenv("HEM")) && !nzchar(Sys.which("hem")), "there is no program")
}

quietly <- function(value) suppressMessages(suppressWarnings(value, classes = "hem_warning"))

small_fit <- function(selection = ~ send + same(team), ..., settings = list(), draws = 100) {
  needs_program()
  quietly(hem_fit(
    events, nodes, selection, ~ pm, ...,
    settings = modifyList(small, settings), chains = 2, draws = draws, seed = 1, threads = 1
  ))
}

small_check <- function(events, nodes = NULL, timing = ~ pm, settings = list()) {
  needs_program()
  hem_check(events, nodes, ~ send, timing, settings = c(small, settings), threads = 1)
}
