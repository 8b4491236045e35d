\name{hem_fit}
\alias{hem_fit}
\alias{hem_load}
\alias{hem_write_job}
\alias{hem-package}
\title{Fit the Hyperedge Event Model}
\description{
\code{hem_fit} draws from the posterior of a model of who sends to whom, and when.
\code{hem_load} opens a fit's file, whichever language wrote it.
\code{hem_write_job} writes a fit's data and config to a folder, for \file{fit.sbatch} on a cluster.

The package runs the \command{hem} program, which it finds through the environment variable
\env{HEM}, or else on \env{PATH}.
}
\usage{
hem_fit(events = NULL, nodes = NULL, selection = NULL, timing = NULL,
        size = NULL, dyads = NULL, changes = NULL, config = NULL,
        settings = list(), chains = NULL, draws = NULL, seed = NULL,
        threads = NULL, ranks = NULL, output = NULL, overwrite = FALSE,
        resume = FALSE, time_limit = NULL, quiet = FALSE)
hem_load(path)
hem_write_job(fit, folder)
}
\arguments{
\item{events, nodes, dyads, changes}{Data frames or paths. The events have the columns \code{time},
  \code{sender} and \code{receivers}, which may be a list column. The nodes have \code{id} and
  attributes.}
\item{selection, timing, size}{Each part's terms, as a formula with no left side, or as text that is
  passed on as it is. A \code{.} stands for the config's terms, as in \code{~ . + same(gender)}.}
\item{config}{\code{"auto"}, which chooses a model for the log; \code{"paper"},
  \code{"recommended"}, \code{"email"} or \code{"bills"}; or a config file. The other arguments
  override it.}
\item{settings}{Any of the config's keys, as in \code{list(timing.family = "gamma")}.}
\item{chains, draws}{The number of chains, and of draws in each. Without \code{draws}, the chains
  run until they have converged.}
\item{seed}{The same seed gives the same draws. \code{set.seed} has no effect on the program.}
\item{threads}{Threads a rank; by default, one a core.}
\item{ranks}{Runs an MPI build of the program under \command{mpirun}.}
\item{output}{The file to write. Without it, the file is temporary, and the fit holds a copy.}
\item{overwrite}{Whether to replace that file.}
\item{resume}{Whether to continue the run in that file, if there is one. An interrupt saves the run.}
\item{time_limit}{Saves and returns the unfinished fit after this long, such as \code{"90m"}.}
\item{quiet}{Whether to leave out progress and notes. Warnings are still given.}
\item{path}{A fit's file.}
\item{fit}{A result of \code{hem_fit}.}
\item{folder}{A new or empty folder.}
}
\details{
A formula implies an intercept where the part takes one, and \code{- 1} removes it. \code{a:b} is a
product, and \code{a * b} is \code{a + b + a:b}. \code{I(a^2)} is a square. Write durations in quotes, as in
\code{send(half_life = "3d")}. The command \command{hem terms} lists the terms.

Bad input is an error of the classes \code{hem_input_error} and \code{hem_error}, and other failures
have only the latter. Warnings have the class \code{hem_warning}.
}
\value{
A fit, of class \code{hem_fit}. Its \code{path} is its HDF5 file, and \code{converged} says whether
the chains pass hem's checks. \code{hem_write_job} returns the config's path, invisibly.
}
\seealso{\code{\link{summary.hem_fit}}, \code{\link{hem_check}}}
\examples{
\dontrun{
fit <- hem_fit(events, nodes, config = "auto", selection = ~ . + same(gender), seed = 1)
}
}
