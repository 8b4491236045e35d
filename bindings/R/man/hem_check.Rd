\name{hem_check}
\alias{hem_check}
\alias{hem_simulate}
\alias{hem_predict}
\alias{hem_gir}
\title{Check, Simulate and Test a Model}
\description{
\code{hem_check} shows how the tables are understood, each term's range, and what a fit would cost.
\code{hem_simulate} simulates a log from settings such as \code{simulate.b}.
\code{hem_predict} hides some of the data, and scores the model's guesses.
\code{hem_gir} tests the sampler by Getting it Right, and warns if the test fails.
}
\usage{
hem_check(events = NULL, ...)
hem_simulate(nodes = NULL, ..., quiet = FALSE)
hem_predict(events = NULL, ..., ranks = NULL, output = NULL,
            overwrite = FALSE, quiet = FALSE)
hem_gir(events = NULL, ..., ranks = NULL, output = NULL,
        overwrite = FALSE, resume = FALSE, quiet = FALSE)
}
\arguments{
\item{events, nodes, ranks, output, overwrite, resume, quiet}{As for \code{\link{hem_fit}}.}
\item{...}{The further arguments of \code{\link{hem_fit}}, up to \code{threads}.}
}
\value{
\code{hem_simulate} gives a data frame with a list column. The others give the command's JSON as a
list of class \code{hem_result}, with data frames for its tables, and the \code{path} of its file if
it writes one.
}
